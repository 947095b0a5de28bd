use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use workloads::{Dice, keep, run, texts};

fn rewrite(text: &str) {
    keep(syn::parse_file(text).unwrap().into_token_stream().to_string());
}

fn main() {
    run(&[
        ("library", || texts("code").iter().for_each(|text| rewrite(text))),
        ("program", || {
            (0..30).for_each(|_| {
                rewrite(concat!(include_str!("collections.rs"), include_str!("text.rs")))
            })
        }),
        ("derive", || {
            let mut dice = Dice::new(1);
            for _ in 0..1500 {
                let field = |_| {
                    let of_type = dice.pick(&[
                        "u32",
                        "String",
                        "Vec<T>",
                        "Option<&'a str>",
                        "std::path::PathBuf",
                    ]);
                    format!("/// {}\npub the_{}: {of_type},", dice.phrase(6), dice.word())
                };
                let text = format!(
                    "#[derive(Debug)] pub struct Record<'a, T: Clone> {{ {} }}",
                    String::from_iter((0..6).map(field))
                );
                let record: syn::ItemStruct =
                    syn::parse2(text.parse::<TokenStream>().unwrap()).unwrap();
                let getters = record.fields.iter().map(|syn::Field { ident, ty, .. }| {
                    let getter = format_ident!("get_{}", ident.as_ref().unwrap());
                    quote!(pub fn #getter(&self) -> &#ty { &self.#ident })
                });
                keep(quote!(impl Record { #(#getters)* }).to_string());
            }
        }),
    ]);
}
