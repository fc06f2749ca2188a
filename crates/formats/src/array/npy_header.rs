//! The header of a .npy file: `{'descr': '<f8', 'fortran_order': False, 'shape': (4, 3), }`.

use dadmm_base::error::{Error, Result, excerpt, require};
use std::io::Read;

/// NumPy itself refuses a header longer than 10,000 bytes.
const LONGEST: usize = 1 << 16;

pub struct Header {
    /// NumPy's letter for the kind of number, such as `f`.
    pub kind: char,
    /// The bytes of one number.
    pub size: usize,
    pub big_endian: bool,
    /// As the file spells the type.
    pub description: String,
    pub by_columns: bool,
    pub shape: Vec<u64>,
    /// Where the values start in the file.
    pub length: u64,
}

fn take<const N: usize>(file: &mut dyn Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map_err(|_| Error::input("is not a .npy file"))?;
    Ok(bytes)
}

/// The text that follows the key and its colon.
fn value_of<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = text.split_once(key)?;
    Some(rest.strip_prefix(['\'', '"'])?.trim_start().strip_prefix(':')?.trim_start())
}

/// Python 2 wrote its long integers as `4L`.
fn parse_shape(text: &str) -> Option<Vec<u64>> {
    let (sizes, _) = text.strip_prefix('(')?.split_once(')')?;
    let sizes = sizes.split(',').map(str::trim).filter(|size| !size.is_empty());
    sizes.map(|size| size.trim_end_matches('L').parse().ok()).collect()
}

impl Header {
    pub fn read(file: &mut dyn Read) -> Result<Self> {
        let (text_length, start) = match &take::<8>(file)? {
            [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _] => (u16::from_le_bytes(take(file)?) as usize, 10),
            [0x93, b'N', b'U', b'M', b'P', b'Y', 2 | 3, _] => (u32::from_le_bytes(take(file)?) as usize, 12),
            _ => return Err(Error::input("is not a .npy file")),
        };
        let mut text = vec![0; text_length.min(LONGEST)];
        require!(text_length <= LONGEST && file.read_exact(&mut text).is_ok(), "the .npy header is cut short");
        let text = String::from_utf8_lossy(&text);
        Self::parse(&text, (start + text_length) as u64).ok_or_else(|| {
            Error::input(format!("the .npy header is not that of a plain array of numbers: `{}`", excerpt(text.trim())))
        })
    }

    fn parse(text: &str, length: u64) -> Option<Self> {
        let description = value_of(text, "descr")?.strip_prefix(['\'', '"'])?.split(['\'', '"']).next()?;
        let mut letters = description.trim_start_matches(['<', '>', '|', '=']).chars();
        let order = value_of(text, "fortran_order")?;
        let by_columns = order.starts_with("True");
        if !by_columns && !order.starts_with("False") {
            return None;
        }
        Some(Self {
            kind: letters.next()?,
            size: letters.as_str().parse().unwrap_or(0),
            big_endian: description.starts_with('>'),
            description: description.into(),
            by_columns,
            shape: parse_shape(value_of(text, "shape")?)?,
            length,
        })
    }
}
