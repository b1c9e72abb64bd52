//! `wit/images.wit`.

use onset_present::{Error, ErrorCode, Loading, Picture, Session};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::types::{adapter, dropped};
use crate::assets::{Assets, naming};
use crate::bindings::wit::{images, types};
use crate::convert::maybe;
use crate::failure::Call;
use crate::resources::{GuestChain, GuestLoading, WindowKey};
use crate::warnings::Code;
use crate::windows::Windows;

adapter!(ImagesView { table: ResourceTable, windows: Windows, session: Session, assets: Assets });

impl ImagesView<'_> {
    /// Tells the operator what has been left out of it, and hands it to the guest.
    fn keep(&mut self, name: &str, picture: Picture) -> Call<Resource<Picture>> {
        picture.warnings.iter().for_each(|warning| self.gate.warnings.warn(Code::DoubtfulImage, name, warning));
        picture.damage.iter().for_each(|damage| self.gate.warnings.warn_of_damage(name, damage));
        Ok(self.table.push(picture)?)
    }
}

impl images::Host for ImagesView<'_> {}

impl images::HostLoading for ImagesView<'_> {
    fn start(&mut self, path: String) -> Call<Resource<GuestLoading>> {
        let (bytes, format) = (self.assets.read(self.gate, &path)?, self.gate.format());
        let loading =
            self.gate.act("loading.start", || Ok(Loading::start_as_recorded(self.session, bytes, format)?))?;
        Ok(self.table.push(GuestLoading { path, loading: Some(loading) })?)
    }

    fn wait(&mut self, loading: Resource<GuestLoading>) -> Call<Resource<Picture>> {
        let GuestLoading { path, loading } = self.table.get_mut(&loading)?;
        let (path, loading) = (path.clone(), loading.take());
        let made = self.gate.act("loading.wait", || {
            let loading = loading.ok_or_else(|| {
                Error::new(
                    ErrorCode::WrongState,
                    "it has been waited for already; keep the image that the first wait returned",
                )
            });
            Ok(loading.and_then(Loading::wait).map_err(|cause| naming(&path, cause))?)
        })?;
        self.keep(&path, made)
    }

    dropped!(GuestLoading);
}

impl images::HostImage for ImagesView<'_> {
    fn load(&mut self, path: String) -> Call<Resource<Picture>> {
        let (bytes, format) = (self.assets.read(self.gate, &path)?, self.gate.format());
        let made = self.gate.act("image.load", || {
            Ok(Picture::decode_as_recorded(self.session, &bytes, format).map_err(|cause| naming(&path, cause))?)
        })?;
        self.keep(&path, made)
    }

    fn decode(&mut self, data: Vec<u8>) -> Call<Resource<Picture>> {
        let format = self.gate.format();
        let made = self.gate.act("image.decode", || Ok(Picture::decode_as_recorded(self.session, &data, format)?))?;
        self.keep("an image", made)
    }

    fn premultiplied(&mut self, image: Resource<Picture>) -> Result<bool> {
        Ok(self.table.get(&image)?.is_premultiplied)
    }

    fn opaque(&mut self, image: Resource<Picture>) -> Result<bool> {
        Ok(self.table.get(&image)?.is_opaque())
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
