//! The manual's Rust code, as doctests.
#![cfg_attr(doctest, doc = include_str!("../../docs/embedding.md"))]
#![cfg_attr(doctest, doc = include_str!("../../docs/hosting-plugins.md"))]
