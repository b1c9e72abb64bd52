//! Makes a film's chain ready for its first frame. A film's sound starts on time whether or not its picture does, so that
//! frame must not wait for a shader compiler.

use onset_color::internal::{PlanarSink, PlanarTarget};

use crate::draw::pipeline_warmup::SIZE;
use crate::{Chain, Filter, Layer, PlanarChain, PlanarFormat, Result, Window};

impl PlanarTarget for Window {
    type Chain = Chain;

    fn planar_chain(&self, format: PlanarFormat) -> Result<(Chain, Box<dyn PlanarSink>)> {
        // A software driver compiles as it first draws, and for each kind of texture that it reads.
        let planar = PlanarChain::new(self, format)?;
        planar.update(&vec![0; format.bytes()])?;
        let unscaled = Layer::new(planar.chain());
        let scaled = Layer { destination: Some(SIZE.into()), filter: Filter::Linear, ..unscaled };
        self.compose_dummy(&[unscaled])?;
        self.compose_dummy(&[scaled])?;
        self.gpu()?.finish()?;
        Ok((planar.chain().clone(), Box::new(planar)))
    }
}
