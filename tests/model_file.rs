//! What a mistake in a model file is told with.

use flowodds::Model;

flowodds::link_llvm!();

#[test]
fn each_mistake_names_its_line_and_what_was_expected() {
    let cases = [
        ("format = 4", "m:1: error: this is format 4; this flowodds reads formats 1 to 3"),
        ("format = \"2\"", "m:1: error: the format is a number, not a string; write format = 2 "),
        ("```toml\nhot = 1\n```", "m:1: error: this is a Markdown fence"),
        ("format = 2.0", "m:1: error: the format is a whole number"),
        (
            "hot = 1\n<<<<<<< ours\n[calls]\n=======\n",
            "m:2: error: this line marks a merge conflict",
        ),
        ("[calls]\r\nf = 1\r\n>>>>>>> theirs\r\n", "m:3: error: this line marks a merge conflict"),
        ("[calls]\nf = 'often'", "m:2: error: 'often' is no count"),
        ("[learnt.calls]\nf = -1", "m:2: error: '-1' is no count"),
        ("[tests.f]\n'arg0 == 0' = '120%'", "m:2: error: '120%' is no share"),
        ("[tests.f]\n'switch arg0' = '1: 9%, 2 of 7'", "m:2: error: expected a case"),
        ("[targets.f]\n'arg0()' = 'g'", "m:2: error: expected a table"),
        ("[tests.f]\n'switch arg0' = 'ADD: 9%'", "m:2: error: 'ADD' is no integer"),
        ("[files.'a.c'.f]\ncalls = '9%'", "m:2: error: '9%' is no count"),
        ("[files.'a.c'.f]\n'n > 3' = 9", "m:2: error: expected a string"),
        ("[files.'a.c']\nf = '9%'", "m:2: error: expected a table"),
        ("\n[function.f]", "m:2: error: unknown key 'function'"),
        ("[functions.f]\nresults = 'null 1'", "m:2: error: unknown key 'results'"),
        ("[functions.f]\nresult = 3", "m:2: error: expected a string"),
        ("[globals]\na.b = 'null 1'", "m:2: error: expected a string; a name with a dot"),
        ("[globals]\ng = 'normal 0, 1'", "m:2: error: 'normal 0, 1' is no distribution"),
        ("[globals]\ng = 'uniform 9..0'", "m:2: error: the range 9..0 is empty"),
        ("[globals]\ng = 'null 1.5'", "m:2: error: 1.5 is no probability"),
        ("[globals]\ng = 'values 1:0'", "m:2: error: the weights must add up"),
        ("[globals]\ng = 'values 1, 9..0:2'", "m:2: error: the range 9..0 is empty"),
        ("[globals]\ng = \"values 'ab'\"", "m:2: error: 'ab' is no character"),
        ("[types.t]\n'a[' = 'text'", "m:2: error: 'a[' is no member"),
        ("[functions.f.classify]\ni = 'modulo 0'", "m:2: error: the modulus must be"),
        ("[functions.f.classify]\ni = 'classes {1} {0..2}'", "m:2: error: 1 is listed twice"),
        ("[globals]\n\ng = 'null", "m:3: error: "),
    ];
    for (text, start) in cases {
        let message = Model::from_toml(text, "m").unwrap_err().to_string();
        assert!(message.starts_with(start), "{text:?} gives {message:?}");
    }
}

#[test]
fn a_character_that_looks_like_another_is_named() {
    let cases = [
        ("[calls]\nf\u{A0}= 1", "a non-breaking space (U+00A0)"),
        ("[calls]\nf =\u{A0}1", "a non-breaking space (U+00A0)"),
        ("[calls]\n\u{A0}\nf = 1", "a non-breaking space (U+00A0)"),
        ("[calls]\nf = '1\u{202F}000'", "a non-breaking space (U+202F)"),
        ("[tests.f]\narg0 = '9%\u{A0}of 1k'", "a non-breaking space (U+00A0)"),
        ("[calls]\n\u{200B}f = 1", "a zero-width space (U+200B)"),
        ("[calls]\n\u{FEFF}[globals]", "a byte order mark (U+FEFF)"),
        ("[globals]\ng = “null 1”", "a curly quote (U+201C)"),
        ("[globals]\ng = \"values ‘a’\"", "a curly quote (U+2018)"),
        ("[globals]\ng = 'uniform −1..1'", "a typographic dash (U+2212)"),
        ("[globals]\ng = 'uniform 1…9'", "an ellipsis (U+2026)"),
    ];
    for (text, cause) in cases {
        let message = Model::from_toml(text, "m").unwrap_err().to_string();
        assert!(message.starts_with("m:2: ") && message.contains(cause), "{text:?}: {message}");
    }
    let message = Model::from_toml("hot = 'x' # “fine”", "m").unwrap_err().to_string();
    assert!(!message.contains("curly"), "{message}");
}

#[test]
fn what_is_odd_but_clear_is_read() {
    for text in [
        "# “A\u{A0}note”\n[globals]\ng = 'uniform\u{A0}1..9'",
        "hot = 18446744073709551615\n[calls]\nf = 99_999_999_999_999_999_999",
        "[tests.f]\n'switch arg0' = '1: 70%, 2: 70%'",
    ] {
        Model::from_toml(text, "m").unwrap();
    }
}
