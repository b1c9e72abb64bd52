//! Each stimulus has the light that its formula gives, or the run is warned.
