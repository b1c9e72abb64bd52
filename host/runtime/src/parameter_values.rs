//! What a running plug-in has declared, and what it has been given.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::Arc;

use onset_present::internal::{ensure, error};
use onset_present::{
    Description, Encoding, Error, ExchangeImage, Format, Picture, Pixels, Result, Session, Size, Window,
};
use parking_lot::{Mutex, MutexGuard};

use crate::failure::Call;
use crate::parameter::{Kind, Parameter, Value, find};
use crate::tape::{Gate, wire};
use crate::warnings::{Code, Warnings};

const MOST_PARAMETERS: usize = 256;
/// The most that is read of an image file.
const LARGEST_FILE: u64 = 1 << 30;

/// Clones share it. An application uses its own only while the guest waits for it.
#[derive(Clone, Default)]
pub(crate) struct SharedValues(Arc<Mutex<ParameterValues>>);

impl SharedValues {
    pub fn lock(&self) -> MutexGuard<'_, ParameterValues> {
        self.0.lock()
    }
}

#[derive(Default)]
pub(crate) struct ParameterValues {
    pub declared: Vec<Parameter>,
    /// True during `pre-init`.
    pub may_declare: bool,
    pub values: BTreeMap<String, Value>,
    images: BTreeMap<String, InputImage>,
}

#[derive(Default)]
struct InputImage {
    /// The operator's file, or a recording's copy. It is kept, so that it can go to a new GPU after a loss.
    pixels: Option<Pixels>,
    on_gpu: Option<ExchangeImage>,
    /// Whether it has changed since the last frame began.
    is_new: bool,
}

/// What an input image of this format is.
pub(crate) fn describe_input(size: Size, format: Format) -> Result<Description> {
    match format {
        Format::Rgba8 | Format::Bgra8 => Ok(Description::new(size, format, Encoding::Srgb)),
        Format::Rgba16f | Format::Rgba32f => Ok(Description::new(size, format, Encoding::Linear)),
        _ => Err(error!(
            InvalidArgument,
            "an input image is rgba8 or bgra8, with sRGB's codes, or rgba16f or rgba32f, with linear light; convert this {format} one"
        )),
    }
}

pub(crate) fn pixels_of(image: &ExchangeImage) -> Result<Pixels> {
    let Description { size, format, .. } = image.description();
    let mut data = vec![0; size.area() as usize * format.bytes()];
    image.read(&mut data, 0)?;
    Ok(Pixels { size, format, data })
}

fn read_image_file(path: &str, session: &Session, warnings: &Warnings) -> Result<Pixels> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes));
    read.map_err(|cause| error!(BadData, "the image {path} can't be read: {cause}"))?;
    let picture =
        Picture::decode(session, &bytes).map_err(|cause| Error::new(cause.code, format!("{path}: {cause}")))?;
    picture.warnings.iter().for_each(|problem| warnings.warn(Code::DoubtfulImage, path, problem));
    picture.damage.iter().for_each(|damage| warnings.warn_of_damage(path, damage));
    Ok(picture.to_rgba())
}

impl InputImage {
    /// Its place on the GPU. That stays the same while its size and format do.
    fn place(&mut self, window: &Window, description: Description) -> Result<ExchangeImage> {
        let kept = self.on_gpu.take().filter(|image| image.suits(window, description));
        let image = kept.map_or_else(|| ExchangeImage::new(window, description), Ok)?;
        self.is_new = true;
        Ok(self.on_gpu.insert(image).clone())
    }

    fn upload_if_needed(&mut self, window: &Window) -> Result<()> {
        let Some(Pixels { size, format, .. }) = self.pixels else { return Ok(()) };
        let description = describe_input(size, format)?;
        if self.is_new || !self.on_gpu.as_ref().is_some_and(|image| image.suits(window, description)) {
            let image = self.place(window, description)?;
            self.pixels.iter().try_for_each(|pixels| image.write(&pixels.data, 0))?;
        }
        Ok(())
    }
}

impl ParameterValues {
    pub fn declare(&mut self, parameter: Parameter) -> Result<()> {
        ensure!(self.may_declare, WrongState, "a parameter can be declared only in a renderer's pre-init");
        let count = self.declared.len();
        match self.declared.iter_mut().find(|earlier| earlier.name == parameter.name) {
            Some(earlier) => *earlier = parameter,
            None => {
                ensure!(count < MOST_PARAMETERS, InvalidArgument, "a plug-in has up to {MOST_PARAMETERS} parameters");
                self.declared.push(parameter);
            }
        }
        Ok(())
    }

    /// The value that it was given, or else its initial one. None for an image.
    pub fn value(&self, name: &str) -> Result<Option<Value>> {
        let parameter = find(&self.declared, name)?;
        let given = self.values.get(name).filter(|value| parameter.check(value).is_ok());
        Ok(given.or(parameter.initial.as_ref()).cloned())
    }

    pub fn set(&mut self, name: &str, value: Value) -> Result<()> {
        find(&self.declared, name)?.check(&value)?;
        self.values.insert(name.into(), value);
        Ok(())
    }

    /// Takes what the operator has written for each parameter: a value, or the path of an image file.
    pub fn set_from_texts(
        &mut self,
        texts: &BTreeMap<String, String>,
        session: &Session,
        warnings: &Warnings,
    ) -> Result<()> {
        for (name, text) in texts {
            let parameter = find(&self.declared, name)?;
            if parameter.kind != Kind::Image {
                self.values.insert(name.clone(), parameter.parse(text)?);
            } else if !self.images.contains_key(name) {
                let pixels = Some(read_image_file(text, session, warnings)?);
                self.images.insert(name.clone(), InputImage { pixels, on_gpu: None, is_new: true });
            }
        }
        Ok(())
    }

    fn require_image(&self, name: &str) -> Result<()> {
        let kind = &find(&self.declared, name)?.kind;
        ensure!(*kind == Kind::Image, InvalidArgument, "the parameter {name} takes {kind}, and not an image");
        Ok(())
    }

    /// The image for an application to put an input's pixels in.
    pub fn image_to_fill(&mut self, name: &str, window: &Window, description: Description) -> Result<ExchangeImage> {
        self.require_image(name)?;
        self.images.entry(name.into()).or_default().place(window, description)
    }

    /// An input as it was when the frame began, if it had been given.
    pub fn image(&self, name: &str) -> Result<Option<ExchangeImage>> {
        self.require_image(name)?;
        Ok(self.images.get(name).and_then(|image| image.on_gpu.clone()))
    }

    /// Puts the inputs on the window's GPU. A recording keeps each that has changed, and a replay takes them from there.
    pub fn begin_frame(&mut self, gate: &mut Gate, window: &Window) -> Call<()> {
        if !self.declared.iter().any(|parameter| parameter.kind == Kind::Image) {
            return Ok(());
        }
        let is_recording = gate.is_recording();
        let changed: Vec<wire::InputImage> = gate.ask("plugin.images", || {
            let mut changed = Vec::new();
            for (name, image) in &mut self.images {
                image.upload_if_needed(window)?;
                let is_new = std::mem::take(&mut image.is_new);
                if let Some(on_gpu) = image.on_gpu.as_ref().filter(|_| is_new && is_recording) {
                    let Pixels { size, format, data } = pixels_of(on_gpu)?;
                    changed.push(wire::InputImage {
                        name: name.clone(),
                        size: size.into(),
                        format: format.into(),
                        data,
                    });
                }
            }
            Ok(changed)
        })?;
        if gate.player().is_none() {
            return Ok(());
        }
        for wire::InputImage { name, size, format, data } in changed {
            let description = describe_input(size.into(), format.into())?;
            self.image_to_fill(&name, window, description)?.write(&data, 0)?;
        }
        Ok(())
    }
}
