//! One file for each subcommand.

pub mod build;
pub mod collect;
pub mod conformance;
pub mod demo;
pub mod devices;
pub mod diagnose;
pub mod export;
pub mod inspect;
pub mod manual;
pub mod new;
pub mod pack;
pub mod replay;
pub mod report;
pub mod run;
