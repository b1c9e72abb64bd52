//! Every question about a file, and every change to one.

use onset::{Image, Result, Window};
use wasip2::filesystem::types::{Advice, Descriptor, DescriptorFlags, NewTimestamp, OpenFlags, PathFlags};

use crate::show;

/// A picture of two by two grey pixels.
const PICTURE: &[u8] = b"P5 2 2 255\n\x10\x60\xa0\xf0";

fn folder(path: &str) -> Result<Descriptor> {
    let mut folders = wasip2::filesystem::preopens::get_directories().into_iter();
    Ok(folders.find(|(_, name)| name == path).ok_or("the folder is not there")?.0)
}

fn create(folder: &Descriptor, name: &str) -> Result<Descriptor> {
    Ok(folder.open_at(PathFlags::empty(), name, OpenFlags::CREATE, DescriptorFlags::READ | DescriptorFlags::WRITE)?)
}

pub fn write_to_data(name: &str, contents: &[u8]) -> Result {
    Ok(create(&folder("/data")?, name)?.write(contents, 0).map(drop)?)
}

fn assets() -> Result {
    let assets = folder("/assets")?;
    let open = |name| assets.open_at(PathFlags::empty(), name, OpenFlags::empty(), DescriptorFlags::READ);
    let file = open("squares.pgm")?;
    note!("read", String::from_utf8(file.read(2, 0)?.0)?, file.read(2, 9999)?.1, open("absent.txt").is_ok());
    note!("stream", String::from_utf8(file.read_via_stream(3)?.blocking_read(3)?)?);
    note!("stat", assets.stat_at(PathFlags::empty(), "squares.pgm")?.size, file.stat()?.size);
    note!("kind", file.get_type()? as u8, file.get_flags()?.bits(), file.is_same_object(&assets));
    note!("identity", file.metadata_hash()?.lower, assets.readlink_at("squares.pgm").is_ok());
    file.advise(0, 1, Advice::Sequential)?;
    let listing = assets.read_directory()?;
    while let Some(entry) = listing.read_directory_entry()? {
        note!("entry", entry.name, entry.type_ as u8);
    }
    Ok(())
}

fn data() -> Result {
    let data = folder("/data")?;
    let file = create(&data, "draft.txt")?;
    file.write(b"first ", 0)?;
    file.append_via_stream()?.blocking_write_and_flush(b"second third")?;
    file.set_size(12)?;
    file.set_times(NewTimestamp::Now, NewTimestamp::Now)?;
    file.sync()?;
    note!("read-back", String::from_utf8(file.read(5, 0)?.0)?);
    note!("stream-back", String::from_utf8(file.read_via_stream(6)?.blocking_read(99)?)?);
    drop(file);
    data.rename_at("draft.txt", &data, "kept.txt")?;
    data.create_directory_at("empty")?;
    note!("remove", data.remove_directory_at("empty").is_ok(), data.unlink_file_at("absent.txt").is_ok());
    Ok(())
}

pub fn all(window: &Window) -> Result {
    assets()?;
    data()?;
    // The run folder keeps a copy of a picture that the guest has made itself.
    write_to_data("own.pgm", PICTURE)?;
    let picture = Image::load("/data/own.pgm")?.to_chain(window, None)?;
    window.result(window.present(&[picture.layer()], onset::When::Asap)?)?;
    show(window).map(drop)
}
