//! Checks that the folders of `src/` depend one way, and that no sibling modules form a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each may use only those before it. The first six are helpers.
const ORDER: &str = "budget guard text settings logging io \
    linalg ir format pai source model predict dataflow branch ipa explain llvm pwhile profile learn html \
    hosts program trial cli";

/// A path from the crate's root, such as `["llvm", "pgo", "counts"]`.
type Module = Vec<String>;

/// The words and signs of each module's file, without comments.
fn read(path: &Path, module: Module, all: &mut BTreeMap<Module, Vec<String>>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
            let name = entry.file_stem().unwrap().to_string_lossy().into_owned();
            let part = (name != "mod" && name != "lib").then_some(name);
            read(&entry, module.iter().cloned().chain(part).collect(), all);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        all.insert(module, tokens(&fs::read_to_string(path).unwrap()));
    }
}

fn tokens(source: &str) -> Vec<String> {
    let code =
        source.lines().flat_map(|line| line.split("//").next().unwrap().chars().chain([' ']));
    let spaced = code.map(|c| match c {
        '_' | ':' => c.to_string(),
        _ if c.is_alphanumeric() => c.to_string(),
        _ => format!(" {c} "),
    });
    String::from_iter(spaced).replace("::", " :: ").split_whitespace().map(String::from).collect()
}

/// Adds each path of a tree such as `a::{b, c::d}` to `found`, and returns the tokens after it.
fn expand<'t>(mut tokens: &'t [String], mut path: Module, found: &mut Vec<Module>) -> &'t [String] {
    if tokens[0] == "{" {
        while tokens[0] != "}" {
            tokens = &tokens[1..];
            if tokens[0] != "}" {
                tokens = expand(tokens, path.clone(), found);
            }
        }
        return &tokens[1..];
    }
    match tokens[0].as_str() {
        "crate" => path.clear(),
        "super" => _ = path.pop(),
        "self" => {}
        name => path.push(name.into()),
    }
    if tokens[1] == "::" {
        return expand(&tokens[2..], path, found);
    }
    found.push(path);
    &tokens[if tokens[1] == "as" { 3 } else { 1 }..]
}

/// The paths that a file names with `crate`, `super`, or `use` and the name of a child.
fn paths(module: &Module, tokens: &[String]) -> Vec<Module> {
    let (mut found, mut scope) = (Vec::new(), module.clone());
    for (start, window) in tokens.windows(3).enumerate() {
        let [before, word, after] = [0, 1, 2].map(|position| window[position].as_str());
        if before == "mod" && after == "{" {
            // A module written inline holds the tests, and ends the file.
            scope.push(word.into());
        } else if after == "::"
            && (before == "use" || before != "::" && ["crate", "super"].contains(&word))
        {
            expand(&tokens[start + 1..], scope.clone(), &mut found);
        }
    }
    found
}

/// Each module with each path that it uses. A name that an ancestor imports or re-exports stands
/// for the path that it comes from.
fn dependencies() -> BTreeSet<(Module, Module)> {
    let mut files = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Module::new(), &mut files);
    let used: BTreeMap<_, _> =
        files.iter().map(|(module, tokens)| (module, paths(module, tokens))).collect();
    let mut all = BTreeSet::new();
    for (&module, paths) in used.iter().filter(|(module, _)| !module.is_empty()) {
        for path in paths {
            let shared = module.iter().zip(path).take_while(|(a, b)| a == b).count();
            let is_item = shared < path.len() && !files.contains_key(&path[..=shared]);
            let imports = used.get(&path[..shared].to_vec()).filter(|_| is_item);
            let origin =
                imports.into_iter().flatten().find(|import| import.last() == path.get(shared));
            all.insert((module.clone(), origin.unwrap_or(path).clone()));
        }
    }
    all.retain(|(_, path)| !path.is_empty() && files.contains_key(&path[..1]));
    all
}

#[test]
fn folders_depend_one_way() {
    let rank = |module: &Module| {
        let position = ORDER.split(' ').position(|name| name == module[0]);
        position.unwrap_or_else(|| panic!("{} has no place in the order", module[0]))
    };
    let upward = dependencies().into_iter().filter(|(from, to)| rank(from) < rank(to));
    let upward = upward.map(|(from, to)| format!("{} uses {}", from.join("::"), to.join("::")));
    let upward = Vec::from_iter(upward);
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn siblings_do_not_import_each_other_in_a_circle() {
    let mut edges = BTreeSet::new();
    for (from, to) in dependencies() {
        let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
        if 0 < shared && shared < from.len().min(to.len()) {
            edges.insert((from[..=shared].join("::"), to[..=shared].join("::")));
        }
    }
    // An edge stays only while one leads to it and one leads on, so only circles are left.
    loop {
        let (sources, targets): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| targets.contains(from) && sources.contains(to));
        if edges.len() == before {
            break;
        }
    }
    let circles = Vec::from_iter(edges.iter().map(|(from, to)| format!("{from} uses {to}")));
    assert!(circles.is_empty(), "{circles:#?}");
}
