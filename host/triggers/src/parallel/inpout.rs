//! A parallel port's eight data pins on Windows, through the InpOut library and its driver, which the operator installs.

use libloading::os::windows::{LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, Library};
use onset_core::{Error, ErrorCode, Result};

const LIBRARY: &str = if cfg!(target_pointer_width = "64") { "inpoutx64.dll" } else { "inpout32.dll" };
const WHERE_TO_FIND_THE_ADDRESS: &str =
    "give the start of the port's first I/O Range, from Resources in the Device Manager, as in parallel:0x378";
/// The addresses below this are the computer's own, and a write to one can stop it.
const LOWEST_ADDRESS: u16 = 0x200;
/// The PCI bus is configured through these.
const PCI_ADDRESSES: [u16; 2] = [0xcf8, 0xcfc];
/// The control register's distance from the data register, and its bit that turns the data pins into inputs.
const CONTROL: u16 = 2;
const REVERSE: u8 = 1 << 5;

type Out32 = unsafe extern "system" fn(address: i32, value: i32);
/// Builds of the library differ in the width of its result, and only the low byte counts.
type Inp32 = unsafe extern "system" fn(address: i32) -> u8;
type IsInpOutDriverOpen = unsafe extern "system" fn() -> i32;

pub(crate) struct Parallel {
    address: u16,
    out32: Out32,
    inp32: Inp32,
    /// The two functions are in this.
    _library: Library,
}

fn unsupported(message: String) -> Error {
    Error::new(ErrorCode::Unsupported, message)
}

fn parse_address(text: &str) -> Option<u16> {
    let address = u16::from_str_radix(text.to_lowercase().strip_prefix("0x")?, 16).ok()?;
    (address >= LOWEST_ADDRESS && address.is_multiple_of(4) && !PCI_ADDRESSES.contains(&address)).then_some(address)
}

impl Parallel {
    pub fn open(name: &str) -> Result<Self> {
        let address = parse_address(name)
            .ok_or_else(|| unsupported(format!("{name} is no parallel port's address; {WHERE_TO_FIND_THE_ADDRESS}")))?;
        let port = Self::load(address)?;
        let control = port.read_register(CONTROL);
        if control & REVERSE != 0 {
            port.write_register(CONTROL, control & !REVERSE);
        }
        // The library reports no errors. A port gives back what it was given, and an address with no port gives 255.
        port.write_register(0, 0);
        if port.read_register(0) != 0 {
            return Err(unsupported(format!(
                "no parallel port answers at {name}; {WHERE_TO_FIND_THE_ADDRESS}, and set its mode to SPP or normal in the BIOS"
            )));
        }
        Ok(port)
    }

    fn load(address: u16) -> Result<Self> {
        let missing = |_| {
            let place = std::env::current_exe().unwrap_or_default().with_file_name(LIBRARY);
            unsupported(format!(
                "a parallel port needs {LIBRARY}, from Highrez's InpOut; save it as {}, and run its InstallDriver.exe",
                place.display()
            ))
        };
        // SAFETY: only the program's folder and Windows's are searched, and never an experiment's, so the library is the
        // operator's own. The types are those of its header, and the functions are kept no longer than it is.
        let (port, is_driver_open) = unsafe {
            let library = Library::load_with_flags(LIBRARY, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS).map_err(missing)?;
            let is_driver_open = *library.get::<IsInpOutDriverOpen>("IsInpOutDriverOpen").map_err(missing)?;
            let out32 = *library.get::<Out32>("Out32").map_err(missing)?;
            let inp32 = *library.get::<Inp32>("Inp32").map_err(missing)?;
            (Self { address, out32, inp32, _library: library }, is_driver_open() != 0)
        };
        if !is_driver_open {
            return Err(unsupported(format!(
                "the driver of {LIBRARY} is not running; run InpOut's InstallDriver.exe as an administrator, \
                 and close any other program that uses the port"
            )));
        }
        Ok(port)
    }

    fn read_register(&self, offset: u16) -> u8 {
        // SAFETY: the library is loaded, and the call takes no pointer.
        unsafe { (self.inp32)((self.address + offset).into()) }
    }

    fn write_register(&self, offset: u16, value: u8) {
        // SAFETY: the library is loaded, the call takes no pointer, and the operator has named the address.
        unsafe { (self.out32)((self.address + offset).into(), value.into()) }
    }

    pub fn write(&mut self, byte: u8) -> std::io::Result<()> {
        self.write_register(0, byte);
        // Another device's register may read zero as the port opens, but only a port gives each code back.
        if self.read_register(0) != byte {
            return Err(std::io::Error::other(
                "the port does not hold what it is given: a code that was written could not be read back, so check \
                 its address",
            ));
        }
        Ok(())
    }
}
