//! What an application's own imports can do with the [`Host`] that they are given.

use std::any::{Any, type_name};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::ending::Ending;
use crate::host::Host;

impl Host {
    /// The data that the application has given to [`Run::set_data`](crate::Run::set_data), if that is a `D`.
    pub fn data<D: Any>(&mut self) -> Option<&mut D> {
        self.application_data.as_mut()?.downcast_mut()
    }

    /// Has `call` give an import's answer, and keeps the answer in the run's recording. A replay gives the recorded
    /// answer, does not make the call, and so needs no data.
    ///
    /// `name` tells the application's calls apart. The answer is encoded with postcard, by position, so its type must
    /// not change while recordings of it are kept. An error ends the guest: return it from the import.
    pub fn record<D: Any, T: Serialize + DeserializeOwned>(
        &mut self,
        name: &str,
        call: impl FnOnce(&mut D) -> T,
    ) -> wasmtime::Result<T> {
        let (mut answer, is_recording) = (None, self.gate.is_recording());
        let (recorded_name, bytes): (String, Vec<u8>) = self.gate.poll("application", || {
            let data = self.application_data.as_mut().and_then(|data| data.downcast_mut()).ok_or_else(|| {
                Ending::Unable(format!(
                    "the import {name} needs data of the type {}; give it to set_data",
                    type_name::<D>()
                ))
            })?;
            let answer = answer.insert(call(data));
            let bytes = if is_recording { postcard::to_stdvec(answer) } else { Ok(Vec::new()) };
            Ok((name.into(), bytes.map_err(|cause| Ending::Unable(format!("{name} can't be recorded: {cause}")))?))
        })?;
        if let Some(answer) = answer {
            return Ok(answer);
        }
        if recorded_name != name {
            let difference = format!("the guest called {name}, where the recording has {recorded_name:.80}");
            return Err(self.gate.diverged(difference).into());
        }
        match postcard::take_from_bytes(&bytes) {
            Ok((answer, [])) => Ok(answer),
            _ => Err(self.gate.diverged(format!("the recorded answer of {name} is of another type")).into()),
        }
    }
}
