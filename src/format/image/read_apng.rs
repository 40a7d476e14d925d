//! Puts each frame of an animated PNG over those before it (PNG, third edition, section 11.3.6).

use super::coded::Coded;
use super::faults::damaged;
use super::read_png::Reader;
use crate::error::Result;
use crate::limits;
use png::{BlendOp, DisposeOp};

pub(super) struct Player {
    reader: Reader<Vec<u8>>,
    /// What the next frame is drawn on. It starts as transparent black.
    canvas: Vec<u8>,
}

impl Player {
    pub fn new(mut reader: Reader<Vec<u8>>) -> Result<Self> {
        // Without a control chunk of its own, the first picture is only for viewers that cannot animate.
        if reader.info().frame_control.is_none() {
            reader.read()?;
        }
        Ok(Self { reader, canvas: Vec::new() })
    }

    /// How long the frame that was read last is shown.
    pub fn seconds(&self) -> f64 {
        let control = self.reader.info().frame_control.unwrap_or_default();
        f64::from(control.delay_num) / if control.delay_den == 0 { 100.0 } else { control.delay_den.into() }
    }

    pub fn read(&mut self) -> Result<Coded> {
        let part = self.reader.read()?;
        let info = self.reader.info();
        let control = info.frame_control.ok_or_else(|| damaged("PNG", "a frame has no fcTL chunk"))?;
        let size = [info.width as usize, info.height as usize];
        let (code_bytes, pixel_bytes) = (part.code_bytes(), part.channels() * part.code_bytes());
        if self.canvas.is_empty() {
            self.canvas = limits::zeroed(size[0] * size[1] * pixel_bytes)?;
        }
        let mut shown = limits::reserved(self.canvas.len())?;
        shown.extend_from_slice(&self.canvas);

        let blends = control.blend_op == BlendOp::Over && part.has_alpha;
        let length = part.size[0] * pixel_bytes;
        // The decoder spaces the rows of an interlaced frame as those of the whole picture.
        let stride = if info.interlaced { size[0] * pixel_bytes } else { length };
        for (y, source) in (control.y_offset as usize..).zip(part.bytes.chunks(stride)).take(part.size[1]) {
            let start = (y * size[0] + control.x_offset as usize) * pixel_bytes;
            let (row, source) = (&mut shown[start..][..length], &source[..length]);
            if blends {
                let pixels = row.chunks_exact_mut(pixel_bytes).zip(source.chunks_exact(pixel_bytes));
                pixels.for_each(|(under, over)| blend(under, over, code_bytes));
            } else {
                row.copy_from_slice(source);
            }
            match control.dispose_op {
                DisposeOp::None => self.canvas[start..][..length].copy_from_slice(row),
                DisposeOp::Background => self.canvas[start..][..length].fill(0),
                DisposeOp::Previous => {}
            }
        }
        Ok(Coded { size, bytes: shown, ..part })
    }
}

/// "Over" with straight alpha, on codes as browsers do it: a = a1 + a0 (1 - a1), and c a = c1 a1 + c0 a0 (1 - a1).
fn blend(under: &mut [u8], over: &[u8], code_bytes: usize) {
    let value = |code: &[u8]| code.iter().fold(0.0, |high, &low| 256.0 * high + f64::from(low));
    let (most, alpha_start) = (value(&[255; 2][..code_bytes]), over.len() - code_bytes);
    let above = value(&over[alpha_start..]);
    if above == 0.0 {
        return;
    }
    let below = value(&under[alpha_start..]) * (1.0 - above / most);
    let store = |code: &mut [u8], value: f64| {
        code.copy_from_slice(&(value.round() as u16).to_be_bytes()[2 - code_bytes..]);
    };
    let (colour, alpha) = under.split_at_mut(alpha_start);
    for (under, over) in colour.chunks_exact_mut(code_bytes).zip(over.chunks_exact(code_bytes)) {
        let mixed = (value(over) * above + value(under) * below) / (above + below);
        store(under, mixed);
    }
    store(alpha, above + below);
}
