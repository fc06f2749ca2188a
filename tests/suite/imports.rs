//! Imports point one way: down the layers of `src`, and within every folder in no circle.

use crate::common::in_repository;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A module, or an item in one, from the root of its crate.
type ModulePath = Vec<String>;
/// For each module of a folder, its siblings that it imports.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn children(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// A file's code, without its comments and its tests.
fn code(file: &Path) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    let before_tests = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn is_in_a_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|c| !is_in_a_name(c)).filter(|word| !word.is_empty()).map(String::from)
}

/// Those that start with `crate` or `super`, in the code of this module.
fn paths_in(code: &str, module: &[String]) -> Vec<ModulePath> {
    let mut paths = Vec::new();
    for (at, _) in code.match_indices("crate::").chain(code.match_indices(" super::")) {
        let text = code[at..].trim_start();
        let (head, rest) = text.split_at(text.find(|c| !is_in_a_name(c) && c != ':').unwrap_or(text.len()));
        let mut path = module.to_vec();
        for word in words(head) {
            match word.as_str() {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                _ => path.push(word),
            }
        }
        match rest.strip_prefix('{') {
            Some(list) => {
                paths.extend(words(list.split('}').next().unwrap()).map(|last| [&path[..], &[last]].concat()))
            }
            None => paths.push(path),
        }
    }
    paths
}

/// The code of each module in a folder, which is the module `parent`.
fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<ModulePath, String>) {
    for child in children(folder) {
        let name = child.file_stem().unwrap().to_str().unwrap();
        let module = if ["mod", "lib"].contains(&name) { parent.to_vec() } else { [parent, &[name.into()]].concat() };
        if child.is_dir() {
            read_modules(&child, &module, modules);
        } else if child.extension().is_some_and(|extension| extension == "rs") && name != "main" {
            modules.insert(module, code(&child));
        }
    }
}

/// For each folder of a crate.
fn imports_of(source: &Path) -> BTreeMap<ModulePath, Imports> {
    let mut modules = BTreeMap::new();
    read_modules(source, &[], &mut modules);
    // A name that a folder re-exports stands for the module that it comes from.
    let owner = |folder: &[String], name: &String| {
        let mut exports = modules[folder]
            .split(" use ")
            .skip(1)
            .map(|rest| words(rest.split(';').next().unwrap()).collect::<Vec<_>>());
        let is_a_module = modules.contains_key(&[folder, std::slice::from_ref(name)].concat());
        exports.find(|path| !is_a_module && path.contains(name)).map_or(name.clone(), |path| path[0].clone())
    };
    let mut folders = BTreeMap::<ModulePath, Imports>::new();
    for (module, code) in &modules {
        for path in paths_in(code, module) {
            let depth = module.iter().zip(&path).take_while(|(a, b)| a == b).count();
            let (Some(importer), Some(name)) = (module.get(depth), path.get(depth)) else { continue };
            let imported = owner(&module[..depth], name);
            if imported != *importer {
                folders
                    .entry(module[..depth].into())
                    .or_default()
                    .entry(importer.clone())
                    .or_default()
                    .insert(imported);
            }
        }
    }
    folders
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

#[test]
fn no_imports_go_in_a_circle() {
    for root in children(&in_repository("crates")).into_iter().chain([in_repository("")]) {
        for (folder, imports) in imports_of(&root.join("src")) {
            let circles = tangled(imports);
            assert!(circles.is_empty(), "an import circle in {root:?}, {folder:?}: {circles:?}");
        }
    }

    // The check sees real imports, and would see one that closed a circle.
    let mut imports = imports_of(&in_repository("src")).remove(&vec!["runtime".to_string()]).unwrap();
    assert!(imports["workers"].contains("links"));
    imports.get_mut("links").unwrap().insert("workers".into());
    assert!(tangled(imports).contains_key("links"));
}

#[test]
fn each_layer_imports_only_from_those_that_the_docs_put_below_it() {
    let docs = std::fs::read_to_string(in_repository("docs/architecture.md")).unwrap();
    let table = docs.split("| In `src/` | Job |").nth(1).unwrap().split("\n\n").next().unwrap();
    let layers: Vec<String> = table.lines().filter_map(|row| row.split('|').nth(1)).flat_map(words).collect();
    let depth = |module: &String| layers.iter().position(|layer| layer == module).expect(module);
    for (importer, used) in &imports_of(&in_repository("src"))[&Vec::new()] {
        for imported in used {
            assert!(depth(imported) > depth(importer), "`{importer}` imports `{imported}`");
        }
    }
}
