//! The sets of points that are the same in every pixel, as Goss and Wu (2000) print them.

pub(super) const QUEENS_COUNTS: [u32; 5] = [4, 5, 8, 9, 16];
pub(super) const CROSS_COUNTS: [u32; 2] = [4, 16];

/// The column of the queen in each row, from the top.
const QUEENS: [&[u8]; 5] = [
    &[2, 0, 3, 1],
    &[0, 3, 1, 4, 2],
    &[0, 6, 4, 7, 1, 3, 5, 2],
    &[0, 4, 1, 5, 8, 2, 7, 3, 6],
    &[0, 3, 1, 12, 2, 9, 11, 14, 5, 15, 13, 7, 4, 6, 8, 10],
];

/// Cross's (1995) sets, optimised for edges. Their y runs up.
const CROSS: [&[[f64; 2]]; 2] = [
    &[[0.274942, 0.884325], [0.797099, 0.207128], [0.765063, 0.715779], [0.122774, 0.282758]],
    &[
        [0.755279, 0.0497319],
        [0.384479, 0.688268],
        [0.666094, 0.868388],
        [0.317172, 0.0331764],
        [0.729309, 0.43103],
        [0.0867931, 0.368519],
        [0.322668, 1.0],
        [0.442302, 0.572752],
        [0.889074, 0.606985],
        [0.0343768, 0.191404],
        [0.910321, 0.872547],
        [0.92479, 0.345332],
        [0.289126, 0.389783],
        [0.896551, 0.141167],
        [0.23357, 0.678942],
        [0.11281, 0.526939],
    ],
];

/// The N-queens set of `count` points, one of [`QUEENS_COUNTS`].
pub(super) fn queens(count: u32) -> Vec<[f64; 2]> {
    let columns = QUEENS.into_iter().filter(|set| set.len() == count as usize).flatten();
    columns
        .zip(0..)
        .map(|(&column, row)| [column, row].map(|cell| (f64::from(cell) + 0.5) / f64::from(count)))
        .collect()
}

/// Cross's set of `count` points, one of [`CROSS_COUNTS`], with y running down.
pub(super) fn cross(count: u32) -> Vec<[f64; 2]> {
    CROSS.into_iter().filter(|set| set.len() == count as usize).flatten().map(|&[x, y]| [x, 1.0 - y]).collect()
}
