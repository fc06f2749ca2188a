//! The shortest form of each input file's path that tells it from the others.

use std::collections::{BTreeSet, HashMap};

/// Files go by their names, and those of one name by as many of their folders as it takes.
#[derive(Debug, Default)]
pub struct ShortPaths(HashMap<String, String>);

fn last_parts(path: &str, count: usize) -> &str {
    path.rmatch_indices(['/', '\\']).nth(count - 1).map_or(path, |(at, _)| &path[at + 1..])
}

impl ShortPaths {
    /// Of the paths in these settings, which are the texts in quotes.
    pub fn among<'a>(settings: impl Iterator<Item = &'a String>) -> Self {
        let paths: BTreeSet<&str> = settings.flat_map(|spelt| spelt.split('"').skip(1).step_by(2)).collect();
        let mut by_name = HashMap::<&str, Vec<&str>>::new();
        for path in paths {
            by_name.entry(last_parts(path, 1)).or_default().push(path);
        }
        let mut short = HashMap::new();
        for namesakes in by_name.into_values().filter(|namesakes| namesakes.len() > 1) {
            let are_apart = |&count: &usize| {
                namesakes.iter().map(|path| last_parts(path, count)).collect::<BTreeSet<_>>().len() == namesakes.len()
            };
            let count = (2..).find(are_apart).unwrap_or(1);
            short.extend(namesakes.iter().map(|path| (path.to_string(), last_parts(path, count).into())));
        }
        Self(short)
    }

    pub fn of<'a>(&'a self, path: &'a str) -> &'a str {
        self.0.get(path).map_or(last_parts(path, 1), String::as_str)
    }
}
