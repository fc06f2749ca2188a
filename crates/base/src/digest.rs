//! Naming contents by their SHA-256.

use sha2::{Digest, Sha256};

/// In hexadecimal.
pub fn digest(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
