//! Psychometric functions, which go from 0 for guessing to 1 for knowing.

use std::f64::consts::{LN_10, SQRT_2};

use onset_core::Result;
use onset_core::internal::{ensure, error};
use serde::{Deserialize, Serialize};

/// The shape of a psychometric function, which runs from 0 (guessing) to 1 (knowing).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Curve {
    /// The Weibull function, 1 − exp(−(level / threshold) ^ slope).
    Weibull,
    /// The Weibull function, for levels and thresholds that are base-10 logarithms.
    WeibullLog,
    /// The Weibull function, for levels and thresholds in decibels.
    WeibullDb,
    /// The cumulative normal, whose mean is the threshold and whose standard deviation is 1 over the slope.
    Normal,
}

impl Curve {
    /// The curve called `weibull`, `weibull-log`, `weibull-db` or `normal`. Any other name is an error.
    pub fn named(name: &str) -> Result<Self> {
        match name {
            "weibull" => Ok(Self::Weibull),
            "weibull-log" => Ok(Self::WeibullLog),
            "weibull-db" => Ok(Self::WeibullDb),
            "normal" => Ok(Self::Normal),
            _ => Err(error!(
                InvalidArgument,
                "there is no curve called '{name:.40}'; use 'weibull', 'weibull-log', 'weibull-db' or 'normal'"
            )),
        }
    }

    /// How far a level is above a threshold, on the scale that the curve's slope applies to.
    pub(crate) fn distance(self, level: f64, threshold: f64) -> Result<f64> {
        Ok(match self {
            Self::Weibull => {
                ensure!(
                    level >= 0.0 && threshold > 0.0,
                    InvalidArgument,
                    "`weibull` is for levels above 0; use `weibull_log` or `weibull_db`"
                );
                libm::log10(level) - libm::log10(threshold)
            }
            Self::WeibullDb => level / 20.0 - threshold / 20.0,
            Self::WeibullLog | Self::Normal => level - threshold,
        })
    }

    /// The curve's value at a [`Self::distance`] from its threshold.
    pub(crate) fn value(self, distance: f64, slope: f64) -> f64 {
        match self {
            Self::Normal => libm::erfc(-slope * distance / SQRT_2) / 2.0,
            // A contrast of 0 can't be seen, whatever the slope.
            _ if distance == f64::NEG_INFINITY => 0.0,
            _ => -libm::expm1(-libm::exp(LN_10 * (slope * distance))),
        }
    }
}
