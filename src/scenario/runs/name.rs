//! The name of a run: readable, and the same for the same settings in every release.

use crate::scenario::keys::key::Key;
use crate::scenario::settings::Settings;
use dadmm_base::digest::digest;

/// Every name has these, in this order, without the key.
const LEADING: [&str; 3] = ["method", "network", "problem"];

/// Only the hash tells these apart.
const UNNAMED: [&str; 2] = ["data", "deal"];

/// Letters, digits and dots, for a folder's name on any system. The keys of fields are left out.
fn slug(text: &str) -> String {
    let words = text.split(|c: char| !(c.is_ascii_alphanumeric() || ".:-".contains(c)));
    let words: Vec<&str> = words.filter(|word| !word.is_empty() && !word.contains(':')).collect();
    words.join("-").to_lowercase().chars().take(28).collect()
}

fn key_and_value(key: &Key, canonical: &str) -> String {
    let value = match canonical.parse::<f64>() {
        Ok(number) if canonical.len() > 8 && key.name != "seed" => format!("{number:.3e}"),
        _ => canonical.replace(':', ""),
    };
    format!("{}-{}", key.name, slug(&value))
}

impl Settings {
    /// All that are not defaults, so that a key added in a later release renames no run.
    pub fn canonical(&self) -> String {
        let chosen = self.spellings().filter(|(key, spelling)| !key.is_default(spelling));
        chosen.map(|(key, spelling)| format!("{}: {}\n", key.name, spelling.canonical)).collect()
    }

    pub fn run_name(&self) -> String {
        let mut parts = Vec::new();
        for name in LEADING {
            parts.extend(
                self.spellings().filter(|(key, _)| key.name == name).map(|(_, spelling)| slug(&spelling.canonical)),
            );
        }
        for (key, spelling) in self.spellings() {
            let is_named = key.takes_lists() && !UNNAMED.contains(&key.name) && !LEADING.contains(&key.name);
            if is_named && (key.name == "rho" || !key.is_default(spelling)) {
                parts.push(key_and_value(key, &spelling.canonical));
            }
        }
        let readable: String = parts.join("_").chars().take(110).collect();
        // The default stop has the name that it had before it tested every part.
        let settings = self.canonical().replace(", every_part: true)", ")");
        format!("{readable}_{}", &digest(settings)[..8])
    }
}
