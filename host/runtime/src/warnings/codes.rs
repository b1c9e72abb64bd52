//! The host's own codes of warnings. A released code never changes. `docs/warnings.md` says what to do about each.

use onset_present::internal::named_enum;

named_enum! {
    /// The kind of a warning.
    Code {
        ClippedLight = "clipped-light",
        Aliased = "aliased",
        Seams = "seams",
        TextOverflow = "text-overflow",
        ChangedColor = "changed-color",
        DoubtfulTable = "doubtful-table",
        DoubtfulImage = "doubtful-image",
        DoubtfulFilm = "doubtful-film",
        DamagedFile = "damaged-file",
        GridEdge = "grid-edge",
        NoThreshold = "no-threshold",
        StuckStaircase = "stuck-staircase",
        UnsetImage = "unset-image",
        ResetParameter = "reset-parameter",
        AssetsNotKept = "assets-not-kept",
        TimingGrade = "timing-grade",
        SoftwareGpu = "software-gpu",
        GpuPassedOver = "gpu-passed-over",
        Rescaled = "rescaled",
        NoExclusive = "no-exclusive",
        MeasurementMismatch = "measurement-mismatch",
        EarlyFrame = "early-frame",
        EyesCrossed = "eyes-crossed",
        PriorityLost = "priority-lost",
        EarlyResponse = "early-response",
        PastDeadline = "past-deadline",
        UnseenFrame = "unseen-frame",
        FocusLost = "focus-lost",
        LostInput = "lost-input",
        WrongUnit = "wrong-unit",
        LateSound = "late-sound",
        ClippedSound = "clipped-sound",
        EstimatedSound = "estimated-sound",
        MixedDownSound = "mixed-down-sound",
        CutOffSound = "cut-off-sound",
        Dropout = "dropout",
        UnfitDevice = "unfit-device",
        EquipmentFault = "equipment-fault",
        UnsentTrigger = "unsent-trigger",
        DelayedTrigger = "delayed-trigger",
        MisplacedTriggerPixel = "misplaced-trigger-pixel",
    }
}

impl AsRef<str> for Code {
    fn as_ref(&self) -> &str {
        self.name()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_has_a_row_for_every_code() {
        let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/warnings.md")).unwrap();
        for code in super::Code::ALL {
            assert!(manual.contains(&format!("\n| `{code}` |")), "{code}");
        }
    }
}
