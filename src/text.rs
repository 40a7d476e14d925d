//! Files as people save them: finding one from a typed path, and reading its text in any common encoding.
//!
//! Text leaves here as UTF-8 with `\n` line ends and no byte order mark, with its line numbers unchanged.

use crate::error::{Error, Result};
use crate::limits::{self, Limit};
use crate::method;
use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

/// Opens a regular file and gives its length. A device or a pipe is refused, since it might never end.
///
/// `action` completes "cannot ...", as in "read the scene".
pub(crate) fn open(path: &Path, action: &str) -> Result<(File, u64)> {
    let failed = |cause| Error::io(action, path, &cause);
    // Asked before opening, because opening a named pipe waits for a writer.
    let metadata = std::fs::metadata(path).map_err(failed)?;
    if !metadata.is_file() {
        let what = if metadata.is_dir() { "a folder" } else { "a device or a pipe" };
        return Err(failed(std::io::Error::other(format!("it is {what}, not a file"))));
    }
    Ok((File::open(path).map_err(failed)?, metadata.len()))
}

/// The whole of a regular file that is no longer than `limit`.
pub(crate) fn read_bytes(path: &Path, action: &str, limit: Limit) -> Result<Vec<u8>> {
    let (file, length) = open(path, action)?;
    let room = limit.check(length).and_then(|()| limits::reserved(length as usize));
    let mut bytes = room.map_err(|error| error.in_file(path))?;
    file.take(length).read_to_end(&mut bytes).map_err(|cause| Error::io(action, path, &cause))?;
    Ok(bytes)
}

/// The text of a scene, a table or another file of a size that people write.
pub(crate) fn read(path: impl AsRef<Path>, action: &str) -> Result<String> {
    let path = path.as_ref();
    decode_owned(read_bytes(path, action, limits::TEXT_BYTES)?).map_err(|error| error.in_file(path))
}

/// Text as a browser in Western Europe reads a file: by its byte order mark, or as UTF-8, or else as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    decode_owned(bytes.to_vec())
}

/// As [`decode`], without a copy when the bytes are clean already.
pub(crate) fn decode_owned(bytes: Vec<u8>) -> Result<String> {
    let unmarked = if str::from_utf8(&bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    let mut text = match unmarked.decode(&bytes).0 {
        Cow::Owned(text) => text,
        Cow::Borrowed(_) => String::from_utf8(bytes).expect("only UTF-8 is borrowed"),
    };
    // Joining files leaves a mark at the start of each; DOS ends a file with Ctrl-Z, and some exporters with NULs.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    match text.find('\0') {
        Some(at) => Err(Error::invalid("this is not a text file: it holds a zero byte")
            .help("if it is UTF-32, or UTF-16 without a byte order mark, save it as UTF-8")
            .at_line(1 + text[..at].matches('\n').count())),
        None => Ok(text),
    }
}

/// The file that `typed` means, relative to `folder`, even if it was typed on a system with backslashes and
/// without letter case. If there is none, the path as typed, so that opening it gives the error.
pub(crate) fn locate(folder: &Path, typed: &str) -> Result<PathBuf> {
    let is_scheme = |word: &str| word.len() > 1 && word.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    let slashed = typed.replace('\\', "/");
    // Only Windows takes two plain slashes for the name of another machine.
    let is_shared = slashed.starts_with("//") && (cfg!(windows) || !typed.starts_with("//"));
    if is_shared || typed.split_once("://").is_some_and(|(scheme, _)| is_scheme(scheme)) {
        return Err(Error::unsupported(format!("{typed:?} is an address, and unjag never uses the network"))
            .help("put the file in a local folder and give its path"));
    }
    if typed.trim().is_empty() {
        return Err(Error::invalid("the file name is empty"));
    }
    let exact = folder.join(typed);
    if exact.exists() {
        return Ok(exact);
    }
    let mut found = folder.to_owned();
    for part in Path::new(&slashed).components() {
        match part {
            Component::Normal(name) if !found.join(name).exists() => match in_any_case(&found, name.as_ref())? {
                Some(entry) => found.push(entry),
                None => return Ok(folder.join(slashed)),
            },
            _ => found.push(part),
        }
    }
    Ok(found)
}

/// One name for a file, however the way to it is spelled.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The one entry of `folder` that differs from `name` only in letter case.
fn in_any_case(folder: &Path, name: &Path) -> Result<Option<std::ffi::OsString>> {
    let wanted = name.to_string_lossy().to_lowercase();
    let entries = std::fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let mut alike: Vec<_> = entries
        .map(|entry| entry.file_name())
        .filter(|entry| entry.to_string_lossy().to_lowercase() == wanted)
        .collect();
    alike.sort();
    match &alike[..] {
        [first, second, ..] => Err(Error::invalid(format!("{name:?} could mean {first:?} or {second:?}"))
            .help("type the name in the file's own letter case")),
        _ => Ok(alike.pop()),
    }
}

/// The start of `text` in quotes, for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// A finite number.
pub(crate) fn number(word: &str) -> Result<f64> {
    match method::decimal(word) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(Error::invalid(format!("{} is not a finite number", quoted(word)))),
        None => {
            let error = Error::invalid(format!("{} is not a number", quoted(word)));
            let has_decimal_comma = word.replacen(',', ".", 1).parse::<f64>().is_ok();
            Err(if has_decimal_comma { error.help("write decimals with a point, and no commas") } else { error })
        }
    }
}

/// The rows of a table file, each with its line number.
pub(crate) fn number_pairs(path: impl AsRef<Path>) -> Result<Vec<(usize, [f64; 2])>> {
    let path = path.as_ref();
    parse_pairs(&read(path, "read the table")?).map_err(|error| error.in_file(path))
}

/// Two numbers a line, as typed or as a spreadsheet exports them, after any lines of titles and column names.
fn parse_pairs(text: &str) -> Result<Vec<(usize, [f64; 2])>> {
    let mut pairs = Vec::new();
    // Where the headings put x and the other number, and how many columns they name.
    let (mut columns, mut width) = ([0, 1], 2);
    for (line, content) in (1..).zip(text.lines()) {
        // What a spreadsheet writes for a failed formula starts like a comment.
        let failures = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
        if let Some(failure) = failures.into_iter().find(|failure| content.trim_start().starts_with(failure)) {
            return Err(Error::invalid(format!("{failure:?} is not a number")).at_line(line));
        }
        let content = content.split('#').next().unwrap_or_default();
        let fields = fields(content);
        if fields.is_empty() || content.starts_with("```") {
            continue;
        }
        // A first row with a slip in it must not pass for a heading.
        let is_word = |field: &String| !field.starts_with(char::is_numeric) && method::number(field).is_err();
        if pairs.is_empty() && fields.iter().all(is_word) {
            let find = |names: &[&str]| fields.iter().position(|field| names.contains(&field.to_lowercase().as_str()));
            if let (Some(x), Some(other)) = (find(&["x"]), find(&["y", "value", "weight"])) {
                (columns, width) = ([x, other], fields.len());
            }
            continue;
        }
        if fields.len() != width {
            let problem = format!("expected {width} numbers, but found {}", quoted(content.trim()));
            let help = "write each line as two numbers with a space between, such as 0.25 0.5";
            return Err(Error::invalid(problem).help(help).at_line(line));
        }
        let [x, y] = columns.map(|column| method::number(&fields[column]).map_err(|error| error.at_line(line)));
        pairs.push((line, [x?, y?]));
    }
    if pairs.is_empty() {
        return Err(Error::invalid("the table has no rows").help("write two numbers on each line"));
    }
    Ok(pairs)
}

/// A comma is a decimal mark if a semicolon or a space already splits the line in two, and a separator otherwise.
fn fields(line: &str) -> Vec<String> {
    let split = |separators: &str| -> Vec<&str> {
        line.split(|c: char| c.is_whitespace() || separators.contains(c)).filter(|field| !field.is_empty()).collect()
    };
    let is_whole = |field: &&str| !field.starts_with(',') && !field.ends_with(',');
    match split(";\"") {
        halves if halves.len() == 2 && halves.iter().all(is_whole) && !line.contains('.') => {
            halves.iter().map(|half| half.replace(',', ".")).collect()
        }
        _ => split(",;\"").into_iter().map(str::to_owned).collect(),
    }
}

/// Two lower-case digits for each byte.
pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        for bytes in [
            "# café €\nb\n".into(),
            "\u{feff}# café €\r\nb\r\n".into(),
            "# café €\rb\r\x1a".into(),
            b"# caf\xe9 \x80\r\nb\n".into(),
            utf16("\u{feff}# café €\r\nb\r\n", u16::to_le_bytes),
            utf16("\u{feff}# café €\nb\n", u16::to_be_bytes),
        ] {
            assert_eq!(decode(&bytes).unwrap(), "# café €\nb\n", "{bytes:?}");
        }
    }

    #[test]
    fn a_run_of_accents_is_still_windows_1252() {
        assert_eq!(decode(b"\xc4\xd6\xdc\xe4\xf6\xfc \xd8\xe9.png").unwrap(), "ÄÖÜäöü Øé.png");
    }

    #[test]
    fn binary_data_is_not_text() {
        assert!(decode(b"abc\nd\0e").unwrap_err().to_string().starts_with("line 2: this is not a text file"));
        assert!(decode(b"a\0b\0").unwrap_err().to_string().contains("UTF-16 without a byte order mark"));
    }

    #[test]
    fn a_table_reads_alike_however_it_was_typed() {
        for text in [
            "0.25 -0.5",
            "x,value\n0.25,-0.5",
            "sep=;\nMy samples\nY;note;X\n-0.5;first;0.25",
            "```text\n0.25 -0.5\n```",
            "# note\n\n  1/4\t−1/2 # end",
            "0,25;-0,5",
            "0,25 -0,5",
            "\"0.25\", \"-5e-1\",",
        ] {
            let rows: Vec<_> = parse_pairs(text).unwrap().into_iter().map(|(_, row)| row).collect();
            assert_eq!(rows, [[0.25, -0.5]], "{text}");
        }
    }

    #[test]
    fn a_bad_row_is_refused_with_its_line() {
        for row in ["0,25,0,5", "1", "1 nan", "1 1/0", "x y", "1 2 3", "#N/A,1"] {
            assert!(parse_pairs(&format!("0 1\n{row}")).unwrap_err().to_string().starts_with("line 2: "), "{row}");
        }
        assert!(parse_pairs("O.25 0.5\n0 1").is_err(), "a mistyped first row is no heading");
    }

    #[test]
    #[cfg(unix)]
    fn two_slashes_start_a_local_path() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("x.obj"), "found").unwrap();
        let typed = format!("/{}/x.obj", folder.path().display());
        assert_eq!(read(locate(Path::new("elsewhere"), &typed).unwrap(), "read").unwrap(), "found");
    }

    #[test]
    fn a_windows_path_is_found_and_an_address_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("Maps")).unwrap();
        std::fs::write(folder.path().join("Maps/Café wall.PNG"), "found").unwrap();
        assert_eq!(read(locate(folder.path(), r".\maps\CAFÉ wall.png").unwrap(), "read").unwrap(), "found");
        for address in ["https://example.invalid/a.png", r"\\server\share\a.png"] {
            assert!(locate(folder.path(), address).unwrap_err().to_string().contains("never uses the network"));
        }
    }
}
