//! Checks that each scan of a JPEG holds exactly its blocks, by ITU-T T.81.
//!
//! The decoder makes a picture of whatever it is given. A run of zeros alone proves little, since a flat field can be coded as
//! one. So the Huffman codes are counted: after a hole they give too many blocks, or too few.

use onset_core::internal::Damage::{self, Corrupt, CutShort};
use onset_core::internal::has_run_of_zeros;

/// Some cameras leave a few bytes before a marker.
const STRAY_BYTES: usize = 8;
/// A scan can pass over every block in a few bytes, so the work is bounded by checking only this many.
const MOST_SCANS: usize = 100;
/// Nor is a scan checked that has more units than a picture of 16,384 pixels a side, since each takes memory.
const MOST_UNITS: usize = 1 << 22;
const END_OF_IMAGE: u8 = 0xd9;
const FIRST_RESTART: u8 = 0xd0;

struct HuffmanTable {
    /// For each length from 1, the first 16 bits that are beyond its codes.
    limits: [u32; 16],
    /// For each length from 1, what takes a code to its place in `symbols`.
    offsets: [i32; 16],
    symbols: Vec<u8>,
}

impl HuffmanTable {
    fn new(counts: &[u8; 16], symbols: &[u8]) -> Self {
        let (mut table, mut code, mut place) =
            (Self { limits: [0; 16], offsets: [0; 16], symbols: symbols.into() }, 0, 0);
        for (index, &count) in counts.iter().enumerate() {
            table.offsets[index] = place - code;
            (code, place) = (code + i32::from(count), place + i32::from(count));
            table.limits[index] = (code as u32) << (15 - index);
            code *= 2;
        }
        table
    }
}

/// Reads a scan's bits, up to the next marker.
struct Bits<'a> {
    file: &'a [u8],
    position: usize,
    /// The next bit is the highest.
    buffer: u64,
    count: u32,
}

impl Bits<'_> {
    fn fill(&mut self) {
        while self.count <= 56 && self.position < self.file.len() {
            let byte = self.file[self.position];
            if byte == 0xff && self.file.get(self.position + 1) != Some(&0) {
                return;
            }
            self.position += if byte == 0xff { 2 } else { 1 };
            self.buffer |= (byte as u64) << (56 - self.count);
            self.count += 8;
        }
    }

    /// Takes up to 32 bits.
    fn take(&mut self, count: u32) -> Option<u32> {
        if self.count < count {
            self.fill();
        }
        self.count = self.count.checked_sub(count)?;
        let bits = (self.buffer >> 32 >> (32 - count)) as u32;
        self.buffer <<= count;
        Some(bits)
    }

    fn symbol(&mut self, table: &HuffmanTable) -> Option<u32> {
        if self.count < 16 {
            self.fill();
        }
        let (next, mut index) = ((self.buffer >> 48) as u32, 0);
        while index < 16 && next >= table.limits[index] {
            index += 1;
        }
        let place = table.offsets.get(index)? + self.take(index as u32 + 1)? as i32;
        Some(*table.symbols.get(place as usize)? as u32)
    }

    /// Goes past the marker that must come next, and gives it.
    fn marker(&mut self) -> Result<u8, Damage> {
        let (unread, (marker, end)) = (self.count as usize / 8, next_marker(self.file, self.position)?);
        let stray = self.file[self.position..end - 1].iter().filter(|&&byte| byte != 0xff).count();
        (self.position, self.buffer, self.count) = (end, 0, 0);
        if unread + stray > STRAY_BYTES { Err(Corrupt) } else { Ok(marker) }
    }
}

/// The first marker from `start`, and where it ends.
fn next_marker(file: &[u8], start: usize) -> Result<(u8, usize), Damage> {
    let mut pairs = file.get(start..).ok_or(CutShort)?.windows(2);
    let place = start + pairs.position(|pair| pair[0] == 0xff && !matches!(pair[1], 0 | 0xff)).ok_or(CutShort)?;
    Ok((file[place + 1], place + 2))
}

struct Component {
    id: u8,
    /// Its blocks across and down in each unit of an interleaved scan.
    sampling: [usize; 2],
    /// In a progressive file, for each block, a bit for each coefficient that is not zero so far.
    nonzero: Vec<u64>,
}

#[derive(Default)]
struct Frame {
    size: [usize; 2],
    is_progressive: bool,
    components: Vec<Component>,
    /// Four for DC coefficients, and then four for AC.
    tables: [Option<HuffmanTable>; 8],
    restart_interval: usize,
}

/// The coefficients that a scan holds, and its state between blocks.
struct Band {
    first: u32,
    last: u32,
    is_refinement: bool,
    is_progressive: bool,
    /// Blocks still to come that have no new coefficient.
    empty_blocks: u32,
}

impl Band {
    /// Annexes F.2.2 and G.2.
    fn pass_block(&mut self, bits: &mut Bits<'_>, [dc, ac]: [&HuffmanTable; 2], nonzero: &mut u64) -> Option<()> {
        if self.first == 0 {
            let length = if self.is_refinement { 1 } else { bits.symbol(dc)? };
            bits.take(Some(length).filter(|&length| length <= 16)?)?;
        }
        let mut index = self.first.max(1);
        while self.empty_blocks == 0 && index <= self.last {
            let symbol = bits.symbol(ac)?;
            let (mut zeros, length) = (symbol >> 4, symbol & 15);
            if length == 0 && zeros < 15 {
                self.empty_blocks = if self.is_progressive { (1 << zeros) + bits.take(zeros)? } else { 1 };
                break;
            }
            bits.take(length)?;
            if self.is_refinement {
                // A coefficient that is not zero has a bit of correction, and is no part of the run.
                while index <= self.last && (zeros > 0 || *nonzero >> index & 1 == 1) {
                    if *nonzero >> index & 1 == 1 {
                        _ = bits.take(1)?
                    } else {
                        zeros -= 1
                    }
                    index += 1;
                }
            } else {
                index += zeros;
            }
            if length > 0 {
                *nonzero |= (index <= self.last).then(|| 1u64 << index)?;
            }
            index += 1;
        }
        if self.empty_blocks > 0 {
            self.empty_blocks -= 1;
            if self.is_refinement {
                let corrections = (*nonzero << (63 - self.last) >> (63 - self.last) >> index).count_ones();
                bits.take(corrections / 2)?;
                bits.take(corrections.div_ceil(2))?;
            }
        }
        Some(())
    }
}

impl Frame {
    fn read_header(&mut self, segment: &[u8], is_progressive: bool) -> Option<()> {
        let (&[_, high, low, wide, narrow, _], components) = segment.split_first_chunk()?;
        self.size = [[wide, narrow], [high, low]].map(|side| u16::from_be_bytes(side).into());
        self.is_progressive = is_progressive;
        let component = |&[id, sampling, _]: &[u8; 3]| {
            let sampling = [sampling >> 4, sampling & 15].map(usize::from);
            (!sampling.contains(&0)).then(|| Component { id, sampling, nonzero: Vec::new() })
        };
        self.components = components.as_chunks().0.iter().take(4).map(component).collect::<Option<_>>()?;
        Some(())
    }

    fn read_tables(&mut self, mut segment: &[u8]) -> Option<()> {
        while let Some((&name, rest)) = segment.split_first() {
            let (counts, rest) = rest.split_first_chunk()?;
            let symbols;
            (symbols, segment) = rest.split_at_checked(counts.iter().map(|&count| usize::from(count)).sum())?;
            self.tables[usize::from((name >> 4 & 1) * 4 + (name & 3))] = Some(HuffmanTable::new(counts, symbols));
        }
        Some(())
    }

    /// Passes over a scan's blocks. Gives false if it can't, as when Motion JPEG leaves out the usual tables.
    fn pass_scan(&mut self, header: &[u8], bits: &mut Bits<'_>) -> Result<bool, Damage> {
        let [_, selectors @ .., first, last, approximation] = header else { return Err(Corrupt) };
        let is_progressive = self.is_progressive;
        let (first, last) = if is_progressive { (u32::from(*first), u32::from(*last).min(63)) } else { (0, 63) };
        let is_refinement = is_progressive && approximation >> 4 != 0;
        let mut band = Band { first, last, is_refinement, is_progressive, empty_blocks: 0 };
        if self.components.is_empty() || self.size.contains(&0) {
            return Ok(false);
        }
        // Annexes B.2.3 and G.1.1.1. Any other scan could pass over blocks without end, and take no bits for them.
        if first > last || selectors.len() / 2 > if first > 0 { 1 } else { 4 } {
            return Err(Corrupt);
        }
        let unused = HuffmanTable::new(&[0; 16], &[]);
        let mut parts = Vec::new();
        for &[id, names] in selectors.as_chunks().0 {
            let component = self.components.iter().position(|component| component.id == id).ok_or(Corrupt)?;
            let table =
                |place: u8, is_used| if is_used { self.tables[usize::from(place)].as_ref() } else { Some(&unused) };
            let (dc, ac) = (table(names >> 4 & 3, first == 0 && !is_refinement), table(4 + (names & 3), last > 0));
            let (Some(dc), Some(ac)) = (dc, ac) else { return Ok(false) };
            parts.push((component, [dc, ac]));
        }
        // Annex A.2: a scan of one component has a unit for each of its blocks.
        let sampling = match parts[..] {
            [] => return Err(Corrupt),
            [(only, _)] => self.components[only].sampling,
            _ => [1, 1],
        };
        let most = |side: usize| self.components.iter().map(|component| component.sampling[side]).max().unwrap_or(1);
        let units: usize = (0..2).map(|side| (self.size[side] * sampling[side]).div_ceil(8 * most(side))).product();
        // Each block has had at least a bit for its DC coefficient, which bounds the memory that a header can ask for.
        if units / 8 > bits.file.len() {
            return Err(CutShort);
        }
        if units > MOST_UNITS {
            return Ok(false);
        }
        if first > 0 {
            self.components[parts[0].0].nonzero.resize(units, 0);
        }
        let start = bits.position;
        for unit in 0..units {
            if self.restart_interval > 0 && unit > 0 && unit.is_multiple_of(self.restart_interval) {
                if bits.marker()? != FIRST_RESTART + ((unit / self.restart_interval - 1) % 8) as u8 {
                    return Err(Corrupt);
                }
                band.empty_blocks = 0;
            }
            for &(component, tables) in &parts {
                let Component { sampling: [across, down], nonzero, .. } = &mut self.components[component];
                let mut unkept = 0;
                let nonzero = nonzero.get_mut(unit).filter(|_| first > 0).unwrap_or(&mut unkept);
                for _ in 0..if parts.len() == 1 { 1 } else { *across * *down } {
                    band.pass_block(bits, tables, nonzero).ok_or(Corrupt)?;
                }
            }
        }
        // The count can come out right by chance. But with most tables, zeros are no flat field: they make every
        // coefficient negative, block after block.
        let are_zeros_coefficients =
            parts.iter().any(|(_, [_, ac])| ac.symbols.first().is_some_and(|symbol| symbol & 15 > 0));
        let is_wide_band = !is_refinement && last >= first + 16;
        if is_wide_band && are_zeros_coefficients && has_run_of_zeros(&bits.file[start..bits.position], 32) {
            return Err(Corrupt);
        }
        Ok(true)
    }
}

/// Checks a JPEG, and gives where it ends.
pub fn check_jpeg(file: &[u8]) -> Result<usize, Damage> {
    let (mut frame, mut scans) = (Frame::default(), 0);
    let mut bits = Bits { file, position: 0, buffer: 0, count: 0 };
    loop {
        let marker = match bits.marker()? {
            END_OF_IMAGE => return Ok(bits.position),
            // These have no segment.
            FIRST_RESTART..END_OF_IMAGE | 1 => continue,
            marker => marker,
        };
        let length = usize::from(u16::from_be_bytes(*file[bits.position..].first_chunk().ok_or(CutShort)?));
        let segment = file.get(bits.position..bits.position + length).ok_or(CutShort)?.get(2..).ok_or(Corrupt)?;
        bits.position += length;
        match marker {
            0xc0..=0xc2 => frame.read_header(segment, marker == 0xc2).ok_or(Corrupt)?,
            0xc4 => frame.read_tables(segment).ok_or(Corrupt)?,
            // No step of a quantiser is zero.
            0xdb if segment.windows(3).any(|bytes| bytes == [0; 3]) => return Err(Corrupt),
            0xdd => frame.restart_interval = u16::from_be_bytes(*segment.first_chunk().ok_or(Corrupt)?).into(),
            0xda => {
                scans += 1;
                if scans > MOST_SCANS || !frame.pass_scan(segment, &mut bits)? {
                    while let (FIRST_RESTART..=0xd7, end) = next_marker(file, bits.position)? {
                        bits.position = end;
                    }
                    bits.position = next_marker(file, bits.position)?.1 - 2;
                }
            }
            _ => {}
        }
    }
}

#[test]
fn a_scan_that_needs_no_bits_for_its_blocks_is_refused() {
    let segment =
        |marker: u8, data: &[u8]| [&[0xff, marker][..], &(data.len() as u16 + 2).to_be_bytes(), data].concat();
    // A progressive picture of 8 by 8, with one code, which ends a block.
    let table = [&[0x10, 1][..], &[0; 16]].concat();
    let headers = [vec![0xff, 0xd8], segment(0xc2, &[8, 0, 8, 0, 8, 1, 1, 0x11, 0]), segment(0xc4, &table)].concat();
    let check = |scan: &[u8]| check_jpeg(&[&headers[..], &segment(0xda, scan), &[0x3f, 0xff, 0xd9]].concat()).err();
    assert_eq!(check(&[1, 1, 0, 1, 63, 0]), None);
    assert_eq!(check(&[1, 1, 0, 9, 8, 0]), Some(Corrupt));
    assert_eq!(check(&[2, 1, 0, 1, 0, 1, 63, 0]), Some(Corrupt));
}
