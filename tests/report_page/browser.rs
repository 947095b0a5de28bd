//! Opens a page in headless Chromium and asks it a question.

use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::process::Command;
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1400,900",
    "--virtual-time-budget=10000",
    "--dump-dom",
];

const HELPERS: &str = "
    const all = selector => [...document.querySelectorAll(selector)];
    const texts = selector => all(selector).map(element => element.textContent);
    const follow = link => new Promise(done => {
        addEventListener('hashchange', done, { once: true });
        link.dispatchEvent(new MouseEvent('click', { bubbles: true, cancelable: true }));
    });";

#[derive(Clone, Copy)]
pub enum Scheme {
    Dark,
    Light,
}

/// What `question`, the body of an async function, returns once the page has loaded.
pub fn ask(page: &str, scheme: Scheme, question: &str) -> Value {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("page.html");
    let probe = format!(
        "<script>(async () => {{ {HELPERS} {question} }})()
            .catch(error => ({{ thrown: error.stack }}))
            .then(answer => document.documentElement.replaceChildren(
                [...new TextEncoder().encode(JSON.stringify(answer))].join(' ')))</script>"
    );
    fs::write(&path, page.to_owned() + &probe).unwrap();

    // Chromium's sandbox refuses to run as root.
    let is_root = fs::metadata(&path).unwrap().uid() == 0;
    let run = |browser: &str| {
        Command::new(browser)
            .args(FLAGS)
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!("--blink-settings=preferredColorScheme={}", scheme as u8))
            .arg(format!("--user-data-dir={}", folder.path().join("browser").display()))
            .arg(format!("file://{}", path.display()))
            .output()
    };
    let chosen = env::var("CHROMIUM").unwrap_or("chromium".into());
    let output = [&chosen, "chromium-browser", "google-chrome"]
        .into_iter()
        .map(run)
        .find(|output| !output.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound))
        .expect("these tests need Chromium: run scripts/setup-browser, or set CHROMIUM")
        .unwrap();

    // The answer is spelt as numbers, which the dump does not escape.
    let dump = String::from_utf8_lossy(&output.stdout);
    let bytes: Vec<u8> = dump.split(['<', '>', ' ']).filter_map(|n| n.parse().ok()).collect();
    let answer: Value = serde_json::from_slice(&bytes)
        .unwrap_or_else(|_| panic!("no answer: {}", String::from_utf8_lossy(&output.stderr)));
    assert!(answer["thrown"].is_null(), "{answer}");
    answer
}
