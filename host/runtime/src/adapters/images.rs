//! `wit/images.wit`.

use onset_present::{Error, Picture, Session};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::types::{adapter, dropped};
use crate::assets::Assets;
use crate::bindings::wit::{images, types};
use crate::convert::maybe;
use crate::failure::Call;
use crate::resources::{GuestChain, WindowKey};
use crate::windows::Windows;

adapter!(ImagesView { table: ResourceTable, windows: Windows, session: Session, assets: Assets });

impl images::Host for ImagesView<'_> {}

impl images::HostImage for ImagesView<'_> {
    fn load(&mut self, path: String) -> Call<Resource<Picture>> {
        let bytes = self.assets.read(self.gate, &path)?;
        let made = self.gate.act("image.load", || {
            Ok(Picture::decode(self.session, &bytes)
                .map_err(|cause| Error::new(cause.code, format!("{path}: {cause}")))?)
        })?;
        Ok(self.table.push(made)?)
    }

    fn decode(&mut self, data: Vec<u8>) -> Call<Resource<Picture>> {
        let made = self.gate.act("image.decode", || Ok(Picture::decode(self.session, &data)?))?;
        Ok(self.table.push(made)?)
    }

    fn size(&mut self, image: Resource<Picture>) -> Result<types::Size> {
        Ok(self.table.get(&image)?.pixels.size.into())
    }

    fn encoding(&mut self, image: Resource<Picture>) -> Result<types::Encoding> {
        Ok(self.table.get(&image)?.encoding.into())
    }

    fn primaries(&mut self, image: Resource<Picture>) -> Result<types::Primaries> {
        Ok(self.table.get(&image)?.primaries.into())
    }

    fn to_pixels(&mut self, image: Resource<Picture>) -> Result<types::Pixels> {
        let pixels = self.table.get(&image)?.pixels.clone();
        // JPEG leaves a decoder room to round, so a later one may differ. Format 1 has no check.
        if self.gate.format() > 1 {
            self.gate.agree("image.pixels", crc32fast::hash(&pixels.data), || "a decoded image".into())?;
        }
        Ok(pixels.into())
    }

    fn to_chain(
        &mut self,
        image: Resource<Picture>,
        window: Resource<WindowKey>,
        encoding: Option<types::Encoding>,
    ) -> Call<Resource<GuestChain>> {
        let made = self.gate.act("image.to-chain", || {
            Ok(self.table.get(&image)?.to_chain(self.windows.window(&window)?, maybe(encoding))?.into())
        })?;
        Ok(self.table.push(made)?)
    }

    dropped!(Picture);
}
