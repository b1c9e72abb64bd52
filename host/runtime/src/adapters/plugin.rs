//! `wit/plugin.wit`.

use onset_present::internal::error;
use onset_present::{self as present, ExchangeImage, Format, Size};
use wasmtime::component::{Resource, ResourceTable};

use super::frames::Loop;
use super::types::adapter;
use crate::bindings::wit::{plugin, types};
use crate::failure::Call;
use crate::parameter::{Kind, Parameter, Value, find};
use crate::parameter_values::{SharedValues, describe_input, pixels_of};
use crate::resources::GuestChain;
use crate::tape::wire::Wire;
use crate::warnings::Code;
use crate::windows::Windows;

adapter!(PluginView { table: ResourceTable, windows: Windows, renderer: Loop, parameters: SharedValues });

impl PluginView<'_> {
    fn declare(&mut self, name: String, description: String, kind: Kind, initial: Option<Value>) -> Call<()> {
        self.gate.act("plugin.declare", || {
            Ok(self.parameters.lock().declare(Parameter::new(name, description, kind, initial)?)?)
        })
    }

    /// Reads a value. `pick` gives None for one of another kind.
    fn get<T: Wire>(&mut self, call: &'static str, name: &str, pick: fn(Value) -> Option<T>) -> Call<T> {
        self.gate.ask(call, || {
            let parameters = self.parameters.lock();
            let kind = &find(&parameters.declared, name)?.kind;
            let value = parameters.value(name)?.and_then(pick);
            Ok(value
                .ok_or_else(|| error!(InvalidArgument, "the parameter {name} is of another kind: it takes {kind}"))?)
        })
    }

    fn given_image(&mut self, name: &str) -> Call<Option<ExchangeImage>> {
        self.gate.act("plugin.image", || {
            let image = self.parameters.lock().image(name)?;
            if !self.renderer.frame_begun {
                return Err(error!(WrongState, "an input image can be read only while a frame is begun").into());
            }
            Ok(image)
        })
    }

    fn image_or_black(&mut self, name: &str) -> Call<ExchangeImage> {
        if let Some(image) = self.given_image(name)? {
            return Ok(image);
        }
        let problem = format!(
            "the plug-in's input image {name} has not been given, so it is black; \
             give it with --parameter {name}=FILE, or from the application"
        );
        self.gate.warnings.warn(Code::UnsetImage, "", &problem);
        self.gate.act("plugin.black-image", || {
            let key = self.renderer.key().ok_or_else(|| error!(Closed, "the window is closed"))?;
            let black =
                ExchangeImage::new(self.windows.window(&key)?, describe_input(Size::new(1, 1), Format::Rgba8)?)?;
            black.write(&[0, 0, 0, 255], 0)?;
            Ok(black)
        })
    }
}

impl plugin::Host for PluginView<'_> {
    fn declare_number(
        &mut self,
        name: String,
        description: String,
        initial: f64,
        minimum: f64,
        maximum: f64,
    ) -> Call<()> {
        self.declare(name, description, Kind::Number { minimum, maximum }, Some(Value::Number(initial)))
    }

    fn declare_switch(&mut self, name: String, description: String, initial: bool) -> Call<()> {
        self.declare(name, description, Kind::Switch, Some(Value::Switch(initial)))
    }

    fn declare_choice(&mut self, name: String, description: String, options: Vec<String>) -> Call<()> {
        let initial = options.first().cloned().map(Value::Choice);
        self.declare(name, description, Kind::Choice { options }, initial)
    }

    fn declare_color(&mut self, name: String, description: String, initial: types::Rgba) -> Call<()> {
        self.declare(name, description, Kind::Color, Some(Value::Color(initial.into())))
    }

    fn declare_point(&mut self, name: String, description: String, initial: types::Point) -> Call<()> {
        self.declare(name, description, Kind::Point, Some(Value::Point(initial.into())))
    }

    fn declare_text(&mut self, name: String, description: String, initial: String) -> Call<()> {
        self.declare(name, description, Kind::Text, Some(Value::Text(initial)))
    }

    fn declare_image(&mut self, name: String, description: String) -> Call<()> {
        self.declare(name, description, Kind::Image, None)
    }

    fn get_number(&mut self, name: String) -> Call<f64> {
        self.get("plugin.number", &name, |value| if let Value::Number(number) = value { Some(number) } else { None })
    }

    fn get_switch(&mut self, name: String) -> Call<bool> {
        self.get("plugin.switch", &name, |value| if let Value::Switch(is_on) = value { Some(is_on) } else { None })
    }

    fn get_choice(&mut self, name: String) -> Call<String> {
        self.get("plugin.choice", &name, |value| if let Value::Choice(option) = value { Some(option) } else { None })
    }

    fn get_color(&mut self, name: String) -> Call<types::Rgba> {
        let ([r, g, b], a) = self.get("plugin.color", &name, |value| match value {
            Value::Color(present::Rgba { r, g, b, a }) => Some(([r, g, b], a)),
            _ => None,
        })?;
        Ok(types::Rgba { r, g, b, a })
    }

    fn get_point(&mut self, name: String) -> Call<types::Point> {
        let (x, y) = self.get("plugin.point", &name, |value| match value {
            Value::Point(point) => Some((point.x, point.y)),
            _ => None,
        })?;
        Ok(types::Point { x, y })
    }

    fn get_text(&mut self, name: String) -> Call<String> {
        self.get("plugin.text", &name, |value| if let Value::Text(text) = value { Some(text) } else { None })
    }

    fn has_image(&mut self, name: String) -> Call<bool> {
        Ok(self.given_image(&name)?.is_some())
    }

    fn get_image(&mut self, name: String) -> Call<Resource<GuestChain>> {
        let chain = self.image_or_black(&name)?.chain().clone();
        Ok(self.table.push(chain.into())?)
    }

    fn get_pixels(&mut self, name: String) -> Call<types::Pixels> {
        let image = self.image_or_black(&name)?;
        Ok(self.gate.act("plugin.pixels", || Ok(pixels_of(&image)?))?.into())
    }
}
