//! Patterns in which `*` stands for any text, and the files that they name.

use super::names::composed;
use dadmm_base::error::{Error, Result};
use std::path::{Path, PathBuf};

pub fn matches_pattern(pattern: &str, name: &str) -> bool {
    let [pattern, name] = [pattern, name].map(composed);
    let mut pieces = pattern.split('*');
    let Some(mut rest) = name.strip_prefix(pieces.next().unwrap_or("")) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    for piece in pieces {
        let Some((_, after)) = rest.split_once(piece) else { return false };
        rest = after;
    }
    rest.ends_with(last)
}

/// Sorts names as people do, with `car9` before `car10`.
pub fn natural_key(name: &str) -> impl Ord + use<> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let mut key = Vec::new();
    for run in runs {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', digits.len().min(255) as u8]);
            key.extend(digits);
        } else {
            key.extend(run);
        }
    }
    (key, name.to_string())
}

/// In natural order. As in a shell, `*` matches no `/`, and no `.` at the start of a name.
pub fn files_matching(pattern: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = vec![PathBuf::new()];
    for component in pattern.components() {
        let wanted = component.as_os_str().to_string_lossy();
        let mut longer = Vec::new();
        for folder in paths {
            if !wanted.contains('*') {
                longer.push(folder.join(component));
                continue;
            }
            for entry in folder.join(".").read_dir().into_iter().flatten().flatten() {
                let name = entry.file_name().to_string_lossy().into_owned();
                if matches_pattern(&wanted, &name) && name.starts_with('.') == wanted.starts_with('.') {
                    longer.push(folder.join(entry.file_name()));
                }
            }
        }
        paths = longer;
    }
    paths.retain(|path| path.is_file());
    paths.sort_by_cached_key(|path| natural_key(&path.to_string_lossy()));
    if paths.is_empty() { Err(Error::in_file(pattern, "no file matches this")) } else { Ok(paths) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_text_and_nothing_else_is_special() {
        assert!(
            matches_pattern("feeder[*]", "feeder[12]") && matches_pattern("a*b*b", "abb") && matches_pattern("*", "")
        );
        assert!(!matches_pattern("a*b*b", "ab") && !matches_pattern("a", "ab") && !matches_pattern("ab*ba", "aba"));
    }

    #[test]
    fn files_come_in_natural_order_without_hidden_ones() {
        let (folder, _) = dadmm_testing::file("car10.lp", "");
        for name in ["car9.lp", "car009b.lp", "._car1.lp", "car1.txt"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        let expected = ["car9.lp", "car009b.lp", "car10.lp"].map(|name| folder.path().join(name));
        assert_eq!(files_matching(&folder.path().join("*.lp")).unwrap(), expected);
    }
}
