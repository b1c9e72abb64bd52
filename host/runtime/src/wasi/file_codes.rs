//! The numbers that a recording gives to WASI's errors, kinds of file and flags. Each is a place in a list, so a list
//! may only grow at its end.

pub(super) use wasmtime_wasi::p2::bindings::filesystem::types::ErrorCode;

use super::bindings::filesystem::types::{DescriptorFlags, DescriptorType};

#[rustfmt::skip]
const ERRORS: [ErrorCode; 37] = {
    use ErrorCode::*;
    [
        Io, Access, WouldBlock, Already, BadDescriptor, Busy, Deadlock, Quota, Exist, FileTooLarge, IllegalByteSequence,
        InProgress, Interrupted, Invalid, IsDirectory, Loop, TooManyLinks, MessageSize, NameTooLong, NoDevice, NoEntry,
        NoLock, InsufficientMemory, InsufficientSpace, NotDirectory, NotEmpty, NotRecoverable, Unsupported, NoTty,
        NoSuchDevice, Overflow, NotPermitted, Pipe, ReadOnly, InvalidSeek, TextFileBusy, CrossDevice,
    ]
};

const KINDS: [DescriptorType; 8] = {
    use DescriptorType::*;
    [Unknown, RegularFile, Directory, SymbolicLink, BlockDevice, CharacterDevice, Fifo, Socket]
};

/// A flag's place is that of its bit.
const FLAGS: [DescriptorFlags; 6] = [
    DescriptorFlags::READ,
    DescriptorFlags::WRITE,
    DescriptorFlags::FILE_INTEGRITY_SYNC,
    DescriptorFlags::DATA_INTEGRITY_SYNC,
    DescriptorFlags::REQUESTED_WRITE_SYNC,
    DescriptorFlags::MUTATE_DIRECTORY,
];

pub(super) fn error_number(code: ErrorCode) -> u8 {
    ERRORS.iter().position(|&known| known == code).unwrap_or(0) as u8
}

pub(super) fn error_of(number: u8) -> ErrorCode {
    ERRORS.get(usize::from(number)).copied().unwrap_or(ErrorCode::Io)
}

pub(super) fn kind_number(kind: DescriptorType) -> u8 {
    KINDS.iter().position(|&known| known == kind).unwrap_or(0) as u8
}

pub(super) fn kind_of(number: u8) -> DescriptorType {
    KINDS.get(usize::from(number)).copied().unwrap_or(DescriptorType::Unknown)
}

pub(super) fn flag_bits(flags: DescriptorFlags) -> u8 {
    (0..FLAGS.len()).filter(|&bit| flags.contains(FLAGS[bit])).map(|bit| 1u8 << bit).sum()
}

pub(super) fn flags_of(bits: u8) -> DescriptorFlags {
    let set = (0..FLAGS.len()).filter(|&bit| (bits >> bit) & 1 == 1);
    set.fold(DescriptorFlags::empty(), |flags, bit| flags | FLAGS[bit])
}
