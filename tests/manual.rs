//! Every link in the README and the manual leads to a file, and every anchor to a heading.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

/// The lines that are not in a block of code.
fn prose(page: &str) -> Vec<&str> {
    let mut is_code = false;
    let is_prose = |line: &&str| {
        let is_fence = line.trim_start().starts_with("```");
        is_code ^= is_fence;
        !is_code && !is_fence
    };
    page.lines().filter(is_prose).collect()
}

/// As GitHub makes them. A heading that comes again gets a number.
fn anchors(page: &str) -> BTreeSet<String> {
    let mut anchors = BTreeSet::new();
    for line in prose(page).into_iter().filter(|line| line.starts_with('#')) {
        let mut anchor = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        anchor.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
        let mut numbered = anchor.clone();
        let mut number = 0;
        while !anchors.insert(numbered) {
            number += 1;
            numbered = format!("{anchor}-{number}");
        }
    }
    anchors
}

/// Those that stay in the project.
fn links(page: &str) -> Vec<&str> {
    let starts = prose(page).into_iter().flat_map(|line| line.split("](").skip(1));
    let targets = starts.filter_map(|start| start.split([')', ' ']).next());
    targets.filter(|target| !target.contains("://")).collect()
}

fn broken_links(path: &Path) -> Vec<String> {
    let leads_somewhere = |link: &str| {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() { path.into() } else { path.parent().unwrap().join(file) };
        let has_anchor = |page: String| anchors(&page).contains(anchor);
        target.exists() && (anchor.is_empty() || fs::read_to_string(target).is_ok_and(has_anchor))
    };
    let page = fs::read_to_string(path).unwrap();
    let broken = links(&page).into_iter().filter(|link| !leads_somewhere(link));
    broken.map(str::to_owned).collect()
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain([root.join("README.md")]).collect()
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let links = broken_links(&page).into_iter();
        broken.extend(links.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
    let found = pages().into_iter().map(|page| links(&fs::read_to_string(page).unwrap()).len());
    assert!(found.sum::<usize>() > 300);
}

#[test]
fn a_missing_file_or_heading_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page.md");
    let page = "# The `key`, twice\n## Limits\n## Limits\n```\n# Comment\n[code](nowhere.md)\n```\n\
        [a](#the-key-twice) [b](page.md#limits-1) [c](https://example.com/#x)\n\
        [d](other.md) [e](#comment) ![f](page.md#limits-2)\n";
    fs::write(&path, page).unwrap();
    assert_eq!(broken_links(&path), ["other.md", "#comment", "page.md#limits-2"]);
}
