//! `config`.

use crate::failure::{Result, failure};
use crate::output::Output;
use crate::target::{Device, number, switch};
use clap::{Args, value_parser};
use serde_json::{Value, json};
use std::time::Duration;
use tagwire_core::rr9001::Rr9001;
use tagwire_core::rt400::{FrequencyPlan, Hopping, Region, Rt400};
use tagwire_core::rwm600::{RequestMode, Rwm600};
use tagwire_core::{ErrorKind, Model};

/// Show a reader's settings, after changing those that are given
#[derive(Args)]
#[command(after_help = "Examples:
  tagwire config -d rwm600:sim --address 2 --buzzer off
  tagwire config -d rt400:sim --power 20 --region etsi")]
pub struct Config {
    #[command(flatten)]
    device: Device,
    /// Switch the RF field (rwm600, rr9001)
    #[arg(long, value_name = "on|off", value_parser = switch)]
    rf: Option<bool>,
    #[command(flatten, next_help_heading = "RWM600")]
    rwm600: Rwm600Settings,
    #[command(flatten, next_help_heading = "RT400")]
    rt400: Rt400Settings,
    /// The longest that one scan takes, in milliseconds: 100 to 25500, in steps of 100
    #[arg(long, value_name = "MS", help_heading = "RR9001")]
    scan_time: Option<u64>,
}

#[derive(Args, Default, PartialEq)]
struct Rwm600Settings {
    /// The address on an RS-485 line. Connect only this reader, or name its old address in the device
    #[arg(long, value_parser = value_parser!(u8).range(..=254))]
    address: Option<u8>,
    /// The anti-collision mask length: 1 is fastest, 7 suits many tags
    #[arg(long, value_parser = value_parser!(u8).range(1..=7))]
    mask_bits: Option<u8>,
    /// See only tags with this AFI; 0 for all
    #[arg(long, value_parser = number::<u8>)]
    afi: Option<u8>,
    /// How the reader names a tag: select or address
    #[arg(long, value_name = "MODE")]
    request_mode: Option<RequestMode>,
    /// Enable the buzzer
    #[arg(long, value_name = "on|off", value_parser = switch)]
    buzzer: Option<bool>,
    /// Scan and send events unasked
    #[arg(long, value_name = "on|off", value_parser = switch)]
    auto_mode: Option<bool>,
}

#[derive(Args, Default, PartialEq)]
struct Rt400Settings {
    /// The RF output power, in dBm
    #[arg(long, value_name = "DBM", value_parser = value_parser!(u8).range(5..=30))]
    power: Option<u8>,
    /// china_920, china_840, etsi, fixed or custom. What is legal depends on the country
    #[arg(long)]
    region: Option<Region>,
    /// The first channel, in place of the region's own
    #[arg(long, requires_all = ["region", "channels"], value_name = "KHZ")]
    start_khz: Option<u32>,
    /// How many channels
    #[arg(long, requires = "start_khz")]
    channels: Option<u8>,
    /// The step between channels
    #[arg(long, requires = "start_khz", value_name = "KHZ")]
    spacing_khz: Option<u32>,
    /// Their order: random, descending or ascending
    #[arg(long, requires = "start_khz")]
    hopping: Option<Hopping>,
}

fn set<T>(value: Option<T>, change: impl FnOnce(T) -> tagwire_core::Result<()>) -> Result {
    Ok(value.map_or(Ok(()), change)?)
}

/// A setting that this reader's firmware lacks is left out.
fn shown<T>(setting: tagwire_core::Result<T>) -> Result<Option<T>> {
    match setting {
        Err(error) if error.kind() == ErrorKind::ReaderRefused => Ok(None),
        other => Ok(Some(other?)),
    }
}

impl Rwm600Settings {
    fn apply(self, reader: &Rwm600, rf: Option<bool>) -> Result<Value> {
        set(self.mask_bits, |bits| reader.set_mask_bits(bits))?;
        set(self.afi, |afi| reader.set_afi(afi))?;
        set(self.request_mode, |mode| reader.set_request_mode(mode))?;
        set(self.buzzer, |on| reader.set_buzzer(on))?;
        set(self.auto_mode, |on| reader.set_auto_mode(on))?;
        set(rf, |on| reader.set_rf(on))?;
        set(self.address, |address| reader.set_address(address))?;
        Ok(json!({
            "address": reader.poll()?.address, "mask_bits": shown(reader.mask_bits())?, "afi": shown(reader.afi())?,
            "request_mode": shown(reader.request_mode())?.map(RequestMode::name), "buzzer": shown(reader.buzzer())?,
            "auto_mode": reader.auto_mode()?, "rf": rf,
        }))
    }
}

impl Rt400Settings {
    fn apply(self, reader: &Rt400) -> Result<Value> {
        let [start, spacing] = [self.start_khz, self.spacing_khz].map(Option::unwrap_or_default);
        let plan = |region| {
            FrequencyPlan::new(
                region,
                start,
                self.channels.unwrap_or(0),
                spacing,
                self.hopping.unwrap_or(Hopping::Random),
            )
        };
        // First, because it is the one setting that can still turn out to be wrong.
        set(self.region.map(plan), |plan| reader.set_frequency(plan))?;
        set(self.power, |dbm| reader.set_power(dbm))?;
        let plan = reader.frequency()?;
        Ok(json!({
            "power": reader.power()?, "region": plan.region().map_or_else(|| plan.mode.to_string(), |region| region.to_string()),
            "start_khz": plan.start_khz, "channels": plan.channels, "spacing_khz": plan.spacing_khz, "hopping": plan.hopping.name(),
        }))
    }
}

fn apply_rr9001(reader: &Rr9001, scan_time: Option<u64>, rf: Option<bool>) -> Result<Value> {
    set(scan_time, |time| reader.set_scan_time(Duration::from_millis(time)))?;
    set(rf, |on| reader.set_rf(on))?;
    Ok(
        json!({ "address": reader.address(), "scan_time_ms": reader.reader_info()?.scan_time.as_millis() as u64, "rf": rf }),
    )
}

impl Config {
    pub fn run(self, out: Output) -> Result {
        let reader = self.device.open()?;
        let model = reader.info().model;
        let given = [
            (self.rwm600 != Rwm600Settings::default(), model == Model::Rwm600),
            (self.rt400 != Rt400Settings::default(), model == Model::Rt400),
            (self.scan_time.is_some(), model == Model::Rr9001),
            (self.rf.is_some(), model != Model::Rt400),
        ];
        if given.contains(&(true, false)) {
            return Err(failure(
                ErrorKind::Unsupported,
                format!("the {model} has no such setting; see `tagwire config --help`"),
            ));
        }
        out.fields(match model {
            Model::Rwm600 => self.rwm600.apply(reader.rwm600()?, self.rf),
            Model::Rt400 => self.rt400.apply(reader.rt400()?),
            _ => apply_rr9001(reader.rr9001()?, self.scan_time, self.rf),
        }?)
    }
}
