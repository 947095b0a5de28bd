//! The page of `flowodds report`, as a browser shows it.

mod browser;

use std::fs;
use std::path::Path;
use std::process::Command;

use browser::{Scheme, ask};
use serde_json::{Value, json};
use tempfile::TempDir;

const FLOWODDS: &str = env!("CARGO_BIN_EXE_flowodds");
const SOURCE: &str = include_str!("program.cpp");
const FILL: &str = "fill<int>(vector<int>)";

/// A folder with the program as `program.cpp` and `program.ll`.
struct Program(TempDir);

impl Program {
    fn compiled_with(debug_flag: &str) -> Self {
        let program = Self(TempDir::new().unwrap());
        fs::write(program.0.path().join("program.cpp"), SOURCE).unwrap();
        program.compile(debug_flag);
        program
    }

    fn compile(&self, debug_flag: &str) {
        let flags = "-O2 -Xclang -disable-llvm-passes -S -emit-llvm program.cpp";
        let clang = Path::new(env!("FLOWODDS_LLVM_BINDIR")).join("clang");
        self.run(&clang, &format!("{flags} {debug_flag}"));
    }

    fn run(&self, tool: &Path, arguments: &str) -> String {
        let mut command = Command::new(tool);
        let output =
            command.args(arguments.split_whitespace()).current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    fn page(&self, flags: &str) -> String {
        self.run(FLOWODDS.as_ref(), &format!("report program.ll -o - {flags}"))
    }

    fn profiled_page(&self) -> String {
        self.run(FLOWODDS.as_ref(), "profile program.ll");
        self.page("--profile flowodds.profdata")
    }
}

#[test]
fn without_a_profile_it_opens_on_the_hottest_function_and_text_stays_text() {
    let question = "
        const first = {
            functions: texts('nav li span:first-child'),
            title: texts('h1'),
            loop: all('.text')[1].firstChild.data,
            notes: texts('.branch'),
            nodes: texts('.graph a'),
            images: all('img').length,
            loaded: performance.getEntriesByType('resource').length,
        };
        await follow(all('nav li a').find(link => link.textContent.includes('script')));
        return { ...first, dot: decodeURIComponent(all('#dot')[0].href) };";
    let answer = ask(&Program::compiled_with("-g").page(""), Scheme::Light, question);
    assert_eq!(answer["title"], json!([FILL]));
    assert_eq!(answer["functions"][0], FILL);
    assert!(answer["functions"].as_array().unwrap().contains(&json!(r#"</script>"\N&lt;"#)));
    assert_eq!(answer["loop"], SOURCE.lines().nth(5).unwrap());
    assert_eq!((&answer["images"], &answer["loaded"]), (&json!(0), &json!(0)));
    // The loop's test holds 1000 times of 1001.
    let note = answer["notes"][0].as_str().unwrap();
    assert!(note.contains("99.9% → line 7") && note.contains("derived"), "{note}");
    assert!(answer["nodes"].as_array().unwrap().contains(&json!("line 7×1K")), "{answer}");
    let dot = answer["dot"].as_str().unwrap();
    assert!(dot.contains(r#"label="</script>\"\\N&amp;lt;";"#), "{dot}");
}

#[test]
fn with_a_profile_the_worst_miss_leads_to_its_line() {
    let question = "
        const summary = {
            plots: all('.plot').map(plot => plot.querySelectorAll('circle').length),
            missRate: texts('tr:nth-child(2) td').slice(0, 4),
            worst: texts('.worst'),
        };
        await follow(all('.worst')[0]);
        return { ...summary, line: texts('tr.chosen .number'), note: texts('.is-chosen')[0] };";
    let answer = ask(&Program::compiled_with("-g").profiled_page(), Scheme::Light, question);
    assert_eq!((&answer["plots"][0], &answer["plots"][1]), (&json!(2), &json!(2)));
    assert!(answer["plots"][2].as_u64() >= Some(2));
    // Of 2001 executions the hint misses 750 where 250 would do, and the loop 1.
    assert_eq!(answer["missRate"], json!(["Miss rate", "37.5%", "37.5%", "12.5%"]));
    assert_eq!(answer["worst"], json!(["program.cpp:7:9"]));
    assert_eq!(answer["line"], json!(["7"]));
    assert!(answer["note"].as_str().unwrap().contains("true 75.0% of 1K"), "{answer}");
}

#[test]
fn with_a_profile_functions_are_listed_by_their_true_heat() {
    let program = Program::compiled_with("-g");
    let source = "volatile int sink, never;
        __attribute__((noinline)) void believed() { for (int i = 0; i < 9999; i++) sink = i; }
        __attribute__((noinline)) void busy() { for (int i = 0; i < 50; i++) sink = i; }
        int main() { if (never > 0) believed(); busy(); }";
    fs::write(program.0.path().join("program.cpp"), source).unwrap();
    program.compile("-g");
    let order =
        |page: String| ask(&page, Scheme::Light, "return texts('nav li span:first-child');");
    assert_eq!(order(program.page("")), json!(["believed()", "busy()", "main"]));
    assert_eq!(order(program.profiled_page()), json!(["busy()", "main", "believed()"]));
}

#[test]
fn each_branch_has_its_reason_and_a_model_is_named() {
    let program = Program::compiled_with("-g");
    let source = "void work();
        extern \"C\" void flagged(int size) {
          bool is_large = false;
          if (size > 100) is_large = true;
          if (is_large) work();
        }";
    let model = "[tests]\nflagged.'arg0 > 100' = '30%'";
    fs::write(program.0.path().join("program.cpp"), source).unwrap();
    fs::write(program.0.path().join("sizes.toml"), model).unwrap();
    program.compile("-g");
    let question = "
        const shown = () => all('.why').map(why => why.checkVisibility());
        const before = shown();
        all('.branch summary')[1].click();
        return { before, after: shown(), header: texts('.function > header p')[0],
                 figures: texts('.branch b'), reasons: texts('.why'), cause: texts('.why tr').at(-1) };";
    let answer = ask(&program.page("--model sizes.toml"), Scheme::Light, question);
    let has = |value: &Value, text: &str| value.as_str().unwrap().contains(text);
    assert_eq!(
        [&answer["before"], &answer["after"]],
        [&json!([false, false]), &json!([false, true])]
    );
    assert_eq!(answer["figures"], json!(["30.0%", "30.0%"]));
    assert!(has(&answer["header"], "as given, with the model sizes.toml"), "{answer}");
    assert!(has(&answer["reasons"][0], "The model claims this figure"), "{answer}");
    assert!(has(&answer["cause"], "line 4") && has(&answer["cause"], "claim30% true"), "{answer}");
}

#[test]
fn without_debug_information_branches_are_shown_in_the_ir() {
    let question = "return all('.branch').map(note => note.parentNode.firstChild.data);";
    let answer = ask(&Program::compiled_with("-g0").page(""), Scheme::Light, question);
    let lines = answer.as_array().unwrap();
    assert_eq!(lines.len(), 2);
    assert!(lines.iter().all(|line| line.as_str().unwrap().starts_with("  br i1 %")), "{answer}");
}

#[test]
fn all_text_has_enough_contrast_in_light_and_dark() {
    // WCAG's contrast ratio, against whatever backgrounds lie under the text.
    let question = r"
        const channels = colour => colour.match(/[\d.]+/g).map(Number);
        const ground = element => {
            if (!element) return [255, 255, 255];
            const [r, g, b, alpha = 1] = channels(getComputedStyle(element).backgroundColor);
            return ground(element.parentElement).map((c, i) => c + alpha * ([r, g, b][i] - c));
        };
        const linear = c => (c <= 10 ? c / 3294 : (c / 269 + 0.052) ** 2.4);
        const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
        const contrast = element => {
            const ink = getComputedStyle(element)[element instanceof SVGElement ? 'fill' : 'color'];
            const ratio = light(channels(ink)) / light(ground(element));
            return Math.max(ratio, 1 / ratio);
        };
        const worst = () => Math.min(...all('nav *, main :not(title)')
            .filter(element => element.firstChild instanceof Text).map(contrast));
        const summary = worst();
        await follow(all('.worst')[0]);
        return { worst: Math.min(summary, worst()), isDark: light(ground(document.body)) < 0.2 };";
    let page = Program::compiled_with("-g").profiled_page();
    for (scheme, is_dark) in [(Scheme::Light, false), (Scheme::Dark, true)] {
        let answer = ask(&page, scheme, question);
        assert_eq!(answer["isDark"], is_dark);
        assert!(answer["worst"].as_f64().unwrap() >= 4.5, "{answer}");
    }
}

#[test]
fn moved_sources_are_found_and_the_page_is_the_same() {
    let program = Program::compiled_with("-g");
    let (before, folder) = (program.page(""), program.0.path());
    fs::create_dir(folder.join("moved")).unwrap();
    fs::rename(folder.join("program.cpp"), folder.join("moved/program.cpp")).unwrap();
    assert!(!program.page("").contains("onerror"));
    assert!(before.contains("onerror") && program.page("--source-root moved") == before);
}
