//! Asking for memory so that too little of it gives a message. The allocator would end the process without one.

use super::machine::memory;
use crate::error::{Error, Result};

fn too_much(what: &str, bytes: f64) -> Error {
    Error::input(format!(
        "{what} needs about {} of memory, past the limit of {} on this machine (DADMM_MEMORY_GIB sets another)",
        in_bytes(bytes),
        in_bytes(memory())
    ))
}

/// Refuses `what` if it needs more memory than this process can have.
pub fn check_memory(what: &str, bytes: f64) -> Result<()> {
    if bytes <= memory() { Ok(()) } else { Err(too_much(what, bytes)) }
}

/// Lets a list whose final length is unknown take `more` items. In the end each item will need `bytes_each`, with what
/// is made of it.
#[inline]
pub fn make_room<T>(what: &str, list: &mut Vec<T>, more: usize, bytes_each: f64) -> Result<()> {
    if list.capacity() - list.len() >= more {
        return Ok(());
    }
    let extra = more.max(list.len() / 4).max(64);
    let bytes = bytes_each * (list.len() + extra) as f64;
    check_memory(what, bytes)?;
    list.try_reserve_exact(extra).map_err(|_| too_much(what, bytes.max(memory())))
}

pub fn zeros(what: &str, count: f64) -> Result<Vec<f64>> {
    check_memory(what, 8.0 * count)?;
    // Only to see that it can be had. Zeros from the system cost nothing until they are written.
    Vec::<f64>::new().try_reserve_exact(count as usize).map_err(|_| too_much(what, memory()))?;
    Ok(vec![0.0; count as usize])
}

pub fn in_bytes(bytes: f64) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let power = ((bytes.max(1.0).log2() / 10.0) as usize).min(units.len() - 1);
    format!("{:.1} {}", bytes / 1024f64.powi(power as i32), units[power])
}
