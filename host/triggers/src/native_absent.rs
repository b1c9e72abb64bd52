//! Stands for `native.rs` in a build without the feature `ports`. None of these can be made.

use std::convert::Infallible;
use std::io;
use std::time::Duration;

use onset_core::{Clock, Error, ErrorCode, Result, Time};
use onset_tables::Signal;

fn absent<T>() -> Result<T> {
    Err(Error::new(
        ErrorCode::Unsupported,
        "this host was built with no ports and no LSL; build it with the cargo feature `triggers`",
    ))
}

pub(crate) struct Serial(Infallible);

impl Serial {
    pub fn open(_: &str, _: u32) -> Result<Self> {
        absent()
    }

    pub fn share(&self) -> Result<Self> {
        match self.0 {}
    }

    pub fn write(&mut self, _: &[u8]) -> io::Result<()> {
        match self.0 {}
    }

    pub fn read<'a>(&mut self, _: &'a mut [u8]) -> io::Result<&'a [u8]> {
        match self.0 {}
    }

    pub fn discard_input(&mut self) {
        match self.0 {}
    }
}

pub(crate) struct Outlet(Infallible);

impl Outlet {
    pub fn open(_: &str) -> Result<Self> {
        absent()
    }

    pub fn wait_for_listener(&self, _: Duration) -> bool {
        match self.0 {}
    }

    pub fn listeners(&self) -> usize {
        match self.0 {}
    }

    pub fn push(&self, _: u32, _: Time, _: &Clock) -> Result<(), String> {
        match self.0 {}
    }
}

pub(crate) struct Inlet {
    pub name: String,
    never: Infallible,
}

impl Inlet {
    pub fn open(_: &str, _: Duration) -> Result<Self> {
        absent()
    }

    pub fn dropped(&self) -> u64 {
        match self.never {}
    }

    pub fn pull(&mut self, _: u32, _: &Clock) -> Result<Option<(f64, Signal)>, String> {
        match self.never {}
    }
}

pub(crate) fn latency_timer(_: &str) -> Option<(Duration, &'static str)> {
    None
}
