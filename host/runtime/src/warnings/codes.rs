//! The host's own codes of warnings. A released code never changes.
//!
//! The manual's page of warning codes is generated from the doc comments below. Each has one paragraph that says what
//! happened, and one that begins "What to do: ". Codes that only Python gives are in `guests/python/warning_codes.txt`.

use onset_present::internal::named_enum;

named_enum! {
    /// The kind of a warning.
    Code {
        /// A frame asked for light below black or above the display's white, so those pixels were clipped to the
        /// display's range. An opacity that is far outside 0 to 1 gives the same warning.
        ///
        /// What to do: Keep each colour between 0 and 1, and keep the sum of a background and a stimulus in that range
        /// too. Give opacities from 0 to 1, and not to 100 or 255. The page "Warnings and dry runs" says when Onset
        /// looks for clipped light, and what counts as clipped.
        ClippedLight = "clipped-light",
        /// A grating or a checkerboard has a spatial frequency of more than half a cycle per pixel. The screen can't
        /// show so fine a pattern, so it appears as a coarser grating or as flat grey.
        ///
        /// What to do: Give the frequency in cycles per pixel, and not in cycles per degree. Give sizes in pixels too.
        Aliased = "aliased",
        /// Many antialiased polygons share edges. The background shows through along each shared edge as a faint line.
        ///
        /// What to do: Paint those polygons with `antialias=False`.
        Seams = "seams",
        /// Text runs off the edge of the window, or the text of a question runs over a widget such as a slider or a
        /// button.
        ///
        /// What to do: Make the text smaller or shorter.
        TextOverflow = "text-overflow",
        /// The operating system or a headset's compositor is known to change this window's colours, so the display does
        /// not get the pixel values that the script asked for.
        ///
        /// What to do: Add the flag that the message names, such as `--color-space pass-through` on macOS. No flag
        /// prevents this in a headset, whose compositor resamples every frame.
        ChangedColor = "changed-color",
        /// While reading a table, such as a file of conditions, Onset left out a row or a column, or had to guess
        /// something about the file.
        ///
        /// What to do: Correct the file as the message says.
        DoubtfulTable = "doubtful-table",
        /// An image file holds something that Onset does not use, such as a colour profile or the later frames of an
        /// animation. The image may therefore look different from how it looks in other programs.
        ///
        /// What to do: Convert the file to a plain image that lacks the part that the message names.
        DoubtfulImage = "doubtful-image",
        /// A film holds something that Onset ignores, such as an alpha channel, interlacing or pixels that are not
        /// square. Or the film does not name its colour matrix, and Onset had to guess it.
        ///
        /// What to do: Convert the film, or add the missing colour tags. For example, encode it with ffmpeg's options
        /// `-colorspace bt709 -color_range tv`.
        DoubtfulFilm = "doubtful-film",
        /// An image, a sound or a film could be read, but shows signs of damage, such as the zeros that a failed copy
        /// leaves. A replay gives the same warning if its recording ends in zeros, as after a power cut, and then
        /// replays only up to that point.
        ///
        /// What to do: Copy the file again from its source. The page "Warnings and dry runs" lists the checks that each
        /// format gets.
        DamagedFile = "damaged-file",
        /// An adaptive procedure's estimate may be far from the true value, because the range of values that it
        /// considers is too narrow. There are three causes. The posterior of a QUEST or a QUEST+ is piled up at one end
        /// of that range; or the range cuts off most of the prior; or a threshold lies at or below `least`, the lowest
        /// level that may be shown.
        ///
        /// What to do: Move `start`, raise `span` or lower `least`. For QUEST+, add thresholds or slopes beyond the end
        /// that the message names. See the page "Adaptive procedures".
        GridEdge = "grid-edge",
        /// A staircase has too few reversals to give a threshold. Either its settings make it end before it can have
        /// enough reversals, or it has ended without enough and the script then asked for its threshold.
        ///
        /// What to do: Allow the staircase more reversals or more trials, or give it fewer step sizes.
        NoThreshold = "no-threshold",
        /// A staircase may never end. It has no limit on its trials, so only reversals can end it. But it has stayed at
        /// `least` or `most` for 20 answers, or has moved in one direction for 500 answers.
        ///
        /// What to do: Give the staircase a number of `trials` as well, and check that the threshold lies between
        /// `least` and `most`.
        StuckStaircase = "stuck-staircase",
        /// A plug-in read an input image that had not been given to it, and got black instead.
        ///
        /// What to do: Give the image with `--parameter NAME=FILE`, or from the application that hosts the plug-in.
        UnsetImage = "unset-image",
        /// A plug-in was reloaded, and its new version does not accept a value that one of its parameters had been
        /// given. That value has been dropped.
        ///
        /// What to do: Set the parameter again, to a value that the new version accepts.
        ResetParameter = "reset-parameter",
        /// Onset could not copy the script's assets, such as its images and sounds, into the run folder. A replay of
        /// this run will need the original files.
        ///
        /// What to do: Keep the assets unchanged. Or pack the script and its assets into one file with `onset pack`,
        /// and run that file.
        AssetsNotKept = "assets-not-kept",
        /// Onset can't promise that the timestamps of frame onsets are accurate to a millisecond. This can apply to the
        /// whole run or to some of its frames.
        ///
        /// What to do: Follow the advice in the message, and check the rig with `onset diagnose`. The columns `source`
        /// and `uncertainty_ns` of `frames.csv` show which frames are affected. The page "Timing" explains the grades.
        TimingGrade = "timing-grade",
        /// The CPU, and not a graphics card, is drawing the frames for a real display. Frames are slow to draw in this
        /// way, and are likely to be late.
        ///
        /// What to do: Install the Vulkan driver for your GPU, and check with `onset devices`. If NVIDIA's driver has
        /// just been updated, restart the computer.
        SoftwareGpu = "software-gpu",
        /// The GPU that Onset tried first could not open the window, or could not meet the timing grade that was
        /// required. The window was opened on another GPU instead.
        ///
        /// What to do: Fix the problem that the message names. If the other GPU is the one that you want, choose it
        /// with `--gpu`.
        GpuPassedOver = "gpu-passed-over",
        /// The desktop rescales the window's frames, so they do not reach the monitor pixel for pixel. This blurs
        /// stimuli and changes their pixel values.
        ///
        /// What to do: Set the screen's scale to 100% in the desktop's settings, and use the monitor's native
        /// resolution.
        Rescaled = "rescaled",
        /// On Windows, the driver refused exclusive mode to a fullscreen window, so its frames go through the desktop's
        /// compositor.
        ///
        /// What to do: Keep the window in front while it opens, and close overlays and screen recorders. To run without
        /// exclusive mode on purpose, give `--no-exclusive`.
        NoExclusive = "no-exclusive",
        /// The photodiode measurement that was given with `--measurement` may not apply to this run. Either it was made
        /// with another GPU, driver, monitor or display mode, or the way in which the window's frames reach the screen
        /// changed during the run.
        ///
        /// What to do: Undo the change that the message names, or measure again with `onset diagnose --photodiode`. See
        /// the page "Measuring with a photodiode".
        MeasurementMismatch = "measurement-mismatch",
        /// A frame appeared before the time that was requested for it. In `frames.csv`, its `onset_ns` is less than its
        /// `requested_ns`.
        ///
        /// What to do: Leave those trials out of your analysis. Please report this as a bug, and attach the folder that
        /// `onset diagnose --out DIR` writes.
        EarlyFrame = "early-frame",
        /// In frame-sequential stereo, one eye was shown the other eye's view. The warning is also given when Onset
        /// can't count the display's refreshes, since the views may then be swapped without its knowing.
        ///
        /// What to do: Find the affected trials from the `eyes-crossed` rows of `events.csv`. The page "Stereo and
        /// headsets" explains the causes.
        EyesCrossed = "eyes-crossed",
        /// Onset lost its real-time scheduling priority during the run, because one of its threads ran for longer than
        /// the system allows.
        ///
        /// What to do: On Linux, give the user an `rtprio` in `/etc/security/limits.conf`, which has no such time
        /// limit. See "Priority" on the page "Timing".
        PriorityLost = "priority-lost",
        /// A wait for a response was answered by a key press or a click that came before the latest frame appeared. The
        /// wait had no `since`, so earlier presses counted. Waits of up to 20 ms are treated as polling, and never give
        /// this warning.
        ///
        /// What to do: Use `window.wait_response`, which counts only responses after a frame's onset. Or pass the
        /// stimulus's onset to the wait as `since`.
        EarlyResponse = "early-response",
        /// The deadline of a wait for a response had passed before the wait began, or left no time in which to respond.
        /// A deadline is a time on the run's clock, and not a duration.
        ///
        /// What to do: To wait for a length of time, give a `timeout` instead of a `deadline`. Both are in nanoseconds.
        PastDeadline = "past-deadline",
        /// The script asked for the response to a frame, but that frame is not known to have appeared on the screen, so
        /// there is no reaction time. A PsychoPy script gets this warning when the frame of a `flip` was not seen.
        /// `flip` then gives the time at which it returned.
        ///
        /// What to do: Keep the window visible, and repeat that trial.
        UnseenFrame = "unseen-frame",
        /// Another program had the keyboard focus for more than 0.2 s in a run that reads responses, so key presses did
        /// not reach the experiment. The warning is also given if the script could not move the pointer because another
        /// program had the focus.
        ///
        /// What to do: Click the experiment's window. `events.csv` shows when the focus was lost and when it came back,
        /// so check the trials between those times.
        FocusLost = "focus-lost",
        /// Some input was lost. A key press or a click is lost when 65,536 events are already waiting to be read. The
        /// operating system can also drop some of a gamepad's events. A PsychoPy script gets this warning if events
        /// were lost because it read none for too long.
        ///
        /// What to do: If a device keeps sending keys, have the script read them regularly. If a gamepad's events were
        /// dropped, close other programs. Check the data of the affected trial.
        LostInput = "lost-input",
        /// The script read samples, such as an eye tracker's gaze, but the run has no source of them. It got an empty
        /// list, so a gaze-contingent stimulus would never move.
        ///
        /// What to do: Name the tracker's stream with `--responses lsl:NAME`. In a dry run, give samples with `--input`.
        NoStream = "no-stream",
        /// A time or a duration seems to be in the wrong unit. Onset's times are in nanoseconds. The warning is given
        /// for a duration or a time of under 0.1 ms, and for a time that is under 1 µs after a time that the script was
        /// just given. It is also given for a timeout that looks like a time on the clock, and for a step of moving dots,
        /// which is in seconds, of 2 or more.
        ///
        /// What to do: Multiply seconds by `onset.SECOND`, and milliseconds by `onset.MILLISECOND`. A timeout is a
        /// duration, so do not add an onset to it.
        WrongUnit = "wrong-unit",
        /// A sound started later than the time that was requested for it, or later than the frame that it was to go
        /// with.
        ///
        /// What to do: Ask for the sound at least the output's latency ahead, which is `onset.sound.open().latency`. If
        /// the sound goes with a frame, present that frame at least as far ahead.
        LateSound = "late-sound",
        /// The samples of a sound, or the sum of several sounds that played together, went outside the range from −1 to
        /// 1 and were clipped. Resampling can cause this too, because it makes sharp peaks overshoot.
        ///
        /// What to do: Lower the sound's `gain`. If the message blames resampling, you can instead run the output at
        /// the sound's own sample rate with `--sound-rate`.
        ClippedSound = "clipped-sound",
        /// A sound's onset is only an estimate and not a measurement, because the sound device is unfit for timing.
        ///
        /// What to do: Use a wired device that reports accurate timestamps. The page "Sound" lists the devices that are
        /// unfit for timing.
        EstimatedSound = "estimated-sound",
        /// A sound has more channels than the output has, so its channels were mixed down.
        ///
        /// What to do: Open the output with more channels, by giving `--sound-channels`.
        MixedDownSound = "mixed-down-sound",
        /// The run ended while a sound was still playing, and the rest of the sound was cut off.
        ///
        /// What to do: Wait for the sound to end before the script does. In Python, call `wait()` on the object that
        /// `play` returned.
        CutOffSound = "cut-off-sound",
        /// The sound output or the microphone lost samples. Or a film's sound broke off, because the film's decoder
        /// failed or did not keep up.
        ///
        /// What to do: Raise `--sound-block`, which gives the sound system more samples at a time. For a film, use a
        /// version that takes less work to decode.
        Dropout = "dropout",
        /// A sound device or a serial port adds a delay that Onset can't know, so its timestamps can't be trusted. The
        /// warning is also given if no program is listening to the LSL stream on which Onset sends triggers.
        ///
        /// What to do: Follow the advice in the message, which depends on the device. For example, use wired headphones
        /// instead of Bluetooth, or start the LSL recorder before the run.
        UnfitDevice = "unfit-device",
        /// A sound device, a port, an LSL listener or a gamepad went away while it was in use. The warning is also
        /// given if the script waits for a gamepad that is not connected.
        ///
        /// What to do: Check the device's cable or battery. `events.csv` shows when the fault happened.
        EquipmentFault = "equipment-fault",
        /// A trigger code could not be sent.
        ///
        /// What to do: Look in `triggers.csv`, which shows which codes failed and gives the reason in its column
        /// `cause`.
        UnsentTrigger = "unsent-trigger",
        /// A trigger code was sent late, because the port was still busy with the pulse of the previous code.
        ///
        /// What to do: Leave more time between codes, or shorten the pulse with `--trigger-pulse-ms`.
        DelayedTrigger = "delayed-trigger",
        /// With `--trigger pixel`, codes are drawn in the window's top left pixel. The window is not fullscreen, so
        /// that pixel may not be the screen's top left pixel.
        ///
        /// What to do: Run with `--fullscreen`.
        MisplacedTriggerPixel = "misplaced-trigger-pixel",
    }
}

impl AsRef<str> for Code {
    fn as_ref(&self) -> &str {
        self.name()
    }
}
