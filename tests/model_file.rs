//! What a mistake in a model file is told with.

use flowodds::Model;

flowodds::link_llvm!();

#[test]
fn each_mistake_names_its_line_and_what_was_expected() {
    let cases = [
        ("format = 3", "m:1: error: this is format 3; this flowodds reads formats 1 and 2"),
        ("[calls]\nf = 'often'", "m:2: error: 'often' is no count"),
        ("[learnt.calls]\nf = -1", "m:2: error: '-1' is no count"),
        ("[tests.f]\n'arg0 == 0' = '120%'", "m:2: error: '120%' is no share"),
        ("[tests.f]\n'switch arg0' = '1: 9%, 2 of 7'", "m:2: error: expected a case"),
        ("[targets.f]\n'arg0()' = 'g'", "m:2: error: expected a table"),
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
