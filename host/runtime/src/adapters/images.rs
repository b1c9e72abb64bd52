//! `wit/images.wit`.

use onset_present::Picture;
use wasmtime::Result;
use wasmtime::component::Resource;

use super::convert::maybe;
use super::{GuestChain, WindowKey};
use crate::Host;
use crate::bindings::wit::{images, types};
use crate::host::Call;

impl images::Host for Host {}

impl images::HostImage for Host {
    fn load(&mut self, path: String) -> Call<Resource<Picture>> {
        let bytes = self.read_asset(&path)?;
        self.make("image.load", |host| {
            Ok(Picture::decode(&host.session, &bytes)
                .map_err(|cause| crate::Error::new(cause.code, format!("{path}: {cause}")))?)
        })
    }

    fn decode(&mut self, data: Vec<u8>) -> Call<Resource<Picture>> {
        self.make("image.decode", |host| Ok(Picture::decode(&host.session, &data)?))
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
        Ok(self.table.get(&image)?.pixels.clone().into())
    }

    fn to_chain(
        &mut self,
        image: Resource<Picture>,
        window: Resource<WindowKey>,
        encoding: Option<types::Encoding>,
    ) -> Call<Resource<GuestChain>> {
        self.make("image.to-chain", |host| {
            Ok(host.table.get(&image)?.to_chain(&host.window(&window)?.window, maybe(encoding))?.into())
        })
    }

    super::dropped!(Picture);
}
