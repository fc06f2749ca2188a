//! Imports point one way: between the modules of `src`, and between the files of each.

use crate::common::in_repository;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// For each module of a folder, its siblings that it imports.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn children(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_str().unwrap().into()
}

/// A file's code, without its comments and its tests.
fn code(file: &Path) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    let before_tests = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The names that follow `prefix`: one, or several in braces.
fn names_after(code: &str, prefix: &str) -> Vec<String> {
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        match rest.strip_prefix('{') {
            Some(list) => names.extend(words(list.split('}').next().unwrap()).map(String::from)),
            None => names.extend(words(rest).next().map(String::from)),
        }
    }
    names
}

/// What the code in `path` names of the module `parent`, which is `depth` levels up.
fn names_used(path: &Path, parent: &str, depth: usize) -> Vec<String> {
    if path.is_dir() {
        let depth_of = |child: &Path| if stem(child) == "mod" { depth } else { depth + 1 };
        return children(path).iter().flat_map(|child| names_used(child, parent, depth_of(child))).collect();
    }
    let code = code(path);
    [names_after(&code, &format!("{parent}::")), names_after(&code, &format!(" {}", "super::".repeat(depth)))].concat()
}

fn imports_within(folder: &Path, module: &str) -> Imports {
    let siblings: Vec<PathBuf> =
        children(folder).into_iter().filter(|path| !["mod", "lib", "main"].contains(&stem(path).as_str())).collect();
    // A name that the parent re-exports stands for the module that it comes from.
    let mut owners: BTreeMap<String, String> = siblings.iter().map(|path| (stem(path), stem(path))).collect();
    let root = code(&folder.join(if module == "crate" { "lib.rs" } else { "mod.rs" }));
    for statement in root.split(" use ").skip(1) {
        let names: Vec<&str> = words(statement.split(';').next().unwrap()).collect();
        for name in &names[1..] {
            owners.entry(name.to_string()).or_insert(names[0].into());
        }
    }
    let mut imports = Imports::new();
    for path in &siblings {
        let used = names_used(path, module, 1).into_iter().filter_map(|name| owners.get(&name).cloned());
        imports.insert(stem(path), used.filter(|owner| *owner != stem(path)).collect());
    }
    imports
}

/// Takes away modules that import none of the others, until only circles and what leads to them are left.
fn tangled(mut imports: Imports) -> Imports {
    loop {
        let left: BTreeSet<String> = imports.keys().cloned().collect();
        imports.retain(|_, used| !used.is_disjoint(&left));
        if imports.len() == left.len() {
            return imports;
        }
    }
}

fn check(folder: &Path, module: &str) {
    let circles = tangled(imports_within(folder, module));
    assert!(circles.is_empty(), "an import circle in {module}: {circles:?}");
    for child in children(folder).iter().filter(|child| child.is_dir()) {
        check(child, &format!("{module}::{}", stem(child)));
    }
}

#[test]
fn no_imports_go_in_a_circle() {
    let source = in_repository("src");
    check(&source, "crate");

    // The check sees real imports, and would see one that closed a circle.
    let mut imports = imports_within(&source, "crate");
    assert!(imports["experiment"].contains("runtime"));
    imports.get_mut("runtime").unwrap().insert("experiment".into());
    assert!(tangled(imports).contains_key("runtime"));
}
