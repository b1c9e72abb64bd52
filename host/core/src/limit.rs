//! The operator's limits, as messages name them.

/// A limit that a guest can reach. A message about one ends with its [`Self::advice`].
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    flag: &'static str,
    /// What an application does in place of giving the flag, since it has no command line of Onset's.
    in_application: &'static str,
}

const LONGER_TIMEOUT: &str = "give the plug-in a longer timeout";

impl Limit {
    /// The size of a guest's code.
    pub const MODULE_SIZE: Self =
        Self { flag: "--max-module-size", in_application: "raise the limit on a guest's size" };
    /// A guest's own memory.
    pub const MEMORY: Self = Self { flag: "--max-memory", in_application: "raise the limit on memory" };
    /// The resources that a guest holds at once.
    pub const HANDLES: Self = Self { flag: "--max-handles", in_application: "raise the limit on handles" };
    /// The bytes that a guest causes to be written.
    pub const WRITTEN: Self = Self { flag: "--max-written", in_application: "raise the limit on what is written" };
    /// How long a guest's own code may run at a stretch.
    pub const WATCHDOG: Self = Self { flag: "--watchdog", in_application: LONGER_TIMEOUT };
    /// The memory that a guest's sounds take.
    pub const SOUND_MEMORY: Self =
        Self { flag: "--max-sound-memory", in_application: "raise the limit on memory for sounds" };
    /// The films that are open at once.
    pub const FILMS: Self = Self { flag: "--max-films", in_application: "raise the limit on open films" };
    /// The windows that are open at once.
    pub const WINDOWS: Self = Self { flag: "--max-windows", in_application: "raise the limit on open windows" };
    /// The memory that a guest's textures and images take.
    pub const GPU_MEMORY: Self = Self { flag: "--max-gpu-memory", in_application: "raise the limit on GPU memory" };
    /// How long the GPU may take over its work.
    pub const GPU_TIMEOUT: Self = Self { flag: "--gpu-timeout", in_application: LONGER_TIMEOUT };
    /// The length of a shader's source.
    pub const SHADER_SIZE: Self =
        Self { flag: "--max-shader-size", in_application: "raise the limit on a shader's size" };
    /// The steps that a shader's loops may take.
    pub const SHADER_STEPS: Self =
        Self { flag: "--max-shader-steps", in_application: "raise the limit on a shader's steps" };
    /// The vertices in one draw.
    pub const VERTICES: Self = Self { flag: "--max-vertices", in_application: "raise the limit on vertices" };

    const ALL: [Self; 13] = [
        Self::MODULE_SIZE,
        Self::MEMORY,
        Self::HANDLES,
        Self::WRITTEN,
        Self::WATCHDOG,
        Self::SOUND_MEMORY,
        Self::FILMS,
        Self::WINDOWS,
        Self::GPU_MEMORY,
        Self::GPU_TIMEOUT,
        Self::SHADER_SIZE,
        Self::SHADER_STEPS,
        Self::VERTICES,
    ];

    /// How the user of `onset run` raises the limit.
    pub fn advice(self) -> String {
        format!("raise the limit with {}", self.flag)
    }

    /// A message with the advice for an application that hosts plug-ins, in place of the advice for `onset run`.
    ///
    /// The released types of errors and endings hold only text, so a message can't carry its limit beside it.
    pub fn reword_for_application(message: &str) -> String {
        Self::ALL.iter().fold(message.into(), |message, limit| message.replace(&limit.advice(), limit.in_application))
    }
}
