//! Holds the imports to the table in `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::shell::project;

/// The files of `engines` that all engines share.
const SHARED: [&str; 3] = ["shared", "tally", "verdict"];

/// The modules of the table, in its order.
fn modules() -> Vec<String> {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| Module"))
        .take_while(|line| !line.is_empty());
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    names.map(str::to_owned).collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// Each file's own path below `src`, with each path from the crate's root that its code names.
fn imports() -> Vec<(Vec<String>, Vec<String>)> {
    let mut imports = Vec::new();
    for file in sources(&project("src")) {
        let own = file.strip_prefix(project("src")).unwrap().with_extension("");
        let own: Vec<String> = own.iter().map(|part| part.to_str().unwrap().to_owned()).collect();
        let text = fs::read_to_string(&file).unwrap();
        for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
            for rest in line.split("crate::").skip(1) {
                let path =
                    rest.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).next().unwrap();
                imports.push((own.clone(), path.split("::").map(str::to_owned).collect()));
            }
        }
    }
    assert!(imports.len() > 500);
    imports
}

#[test]
fn a_module_imports_only_those_above_it() {
    let modules = modules();
    let rank = |name: &String| {
        modules
            .iter()
            .position(|module| module == name)
            .unwrap_or_else(|| panic!("`{name}` is not in the table"))
    };
    let upward: Vec<_> =
        imports().into_iter().filter(|(own, path)| rank(&path[0]) > rank(&own[0])).collect();
    assert!(upward.is_empty(), "{upward:?}");
}

#[test]
fn no_engine_imports_another_and_nothing_reaches_into_one() {
    let is_module = |name: &&String| name.starts_with(char::is_lowercase);
    for (own, path) in imports().into_iter().filter(|(_, path)| path[0] == "engines") {
        let Some(engine) =
            path.get(1).filter(is_module).filter(|name| !SHARED.contains(&name.as_str()))
        else {
            continue;
        };
        assert!(own[0] != "engines" || own[1] == *engine, "{own:?} imports {path:?}");
        let file = path.get(2).map(|name| project(&format!("src/engines/{engine}/{name}.rs")));
        assert!(
            own[0] == "engines" || !file.is_some_and(|file| file.exists()),
            "{own:?} imports {path:?}"
        );
    }
}

#[test]
fn no_engine_knows_the_strategy() {
    for file in sources(&project("src/engines")) {
        assert!(!fs::read_to_string(&file).unwrap().contains("Strategy"), "{file:?}");
    }
}
