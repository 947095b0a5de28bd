use proc_macro::{Literal, TokenStream, TokenTree};

include!("../../seen.rs");

#[proc_macro]
pub fn seen_in_rustc(_: TokenStream) -> TokenStream {
    TokenTree::from(Literal::string(&seen())).into()
}
