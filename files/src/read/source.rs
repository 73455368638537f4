//! Opens a file or standard input, and tells its container from its first bytes.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Cursor, Read},
    path::{Path, PathBuf},
};

use flate2::read::MultiGzDecoder;

use super::progress::Meter;

pub type Bytes = Box<dyn Read + Send>;

pub enum Source {
    Text(Bytes),
    Workbook(Bytes),
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Each file that repeats an earlier one, after that one. Only files of one size are compared, by
/// their first MiB.
pub fn copies(paths: &[PathBuf]) -> impl Iterator<Item = (&PathBuf, &PathBuf)> {
    let mut by_size = BTreeMap::<u64, Vec<&PathBuf>>::new();
    for path in paths {
        let file = path.metadata().ok().filter(|file| file.is_file() && file.len() > 0);
        file.into_iter().for_each(|file| by_size.entry(file.len()).or_default().push(path));
    }
    let mut seen = BTreeMap::new();
    let suspects = by_size.into_iter().filter(|(_, paths)| paths.len() > 1);
    let suspects = suspects.flat_map(|(size, paths)| paths.into_iter().map(move |p| (size, p)));
    suspects.filter_map(move |(size, path)| {
        let mut head = Vec::new();
        File::open(path).ok()?.take(1 << 20).read_to_end(&mut head).ok()?;
        Some((seen.insert((size, xxhash_rust::xxh3::xxh3_128(&head)), path)?, path))
    })
}

pub fn open(path: &Path, meter: &Meter) -> io::Result<Source> {
    let raw: Bytes =
        if is_stdin(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    unwrap(Box::new(meter.wrap(path.display().to_string(), raw)), true)
}

pub fn unwrap(mut bytes: Bytes, may_be_gzip: bool) -> io::Result<Source> {
    let mut head = Vec::new();
    bytes.by_ref().take(8).read_to_end(&mut head)?;
    let whole: Bytes = Box::new(Cursor::new(head.clone()).chain(bytes));
    let unread = match head[..] {
        [0x1f, 0x8b, ..] if may_be_gzip => {
            return unwrap(Box::new(Gunzip(MultiGzDecoder::new(whole))), false);
        }
        [b'P', b'K', 3, 4, ..] => return Ok(Source::Workbook(whole)),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "an old .xls or an encrypted workbook; save it as plain xlsx or CSV"
        }
        [0x1f, 0x8b, ..] => "gzip inside gzip; unpack it once",
        [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [0xfd, b'7', b'z', b'X', b'Z', ..]
        | [b'B', b'Z', b'h', _, b'1', ..] => {
            "compressed, but not with gzip; unpack it into a pipe and give `-`"
        }
        [b'P', b'A', b'R', b'1', ..] => "Parquet; export it as CSV",
        _ => return Ok(Source::Text(whole)),
    };
    Err(io::Error::other(format!("this is {unread}")))
}

struct Gunzip(MultiGzDecoder<Bytes>);

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(format!("the gzip data is cut off or damaged ({error})")),
        })
    }
}
