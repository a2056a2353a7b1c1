//! From a device string to an identified reader.

use super::device::{Device, Port};
use super::{Driver, ReaderInfo};
use crate::driver::rwm600::Rwm600;
use crate::error::{Error, Result};
use crate::link::{Connector, SerialConnector, Settings, Station, TcpConnector};
use crate::protocol::{Model, gnetplus};
use crate::sim::Simulator;
use std::sync::Arc;

pub(super) fn open(device: &Device) -> Result<(Driver, ReaderInfo, Option<Simulator>)> {
    let (connector, simulator) = connector(device)?;
    let model = device.model.ok_or_else(|| Error::invalid("name a model"))?;
    let settings = Settings {
        connector,
        name: device.name.clone(),
        protocol: if device.ascii == Some(true) { &gnetplus::ASCII } else { model.protocol() },
        baud: device.baud.unwrap_or(model.speeds().0),
        timeout: device.timeout,
        retries: device.retries,
    };
    let station = Station::open(settings, device.address.unwrap_or(0))?;
    let driver = Driver::Rwm600(Arc::new(Rwm600::new(station)));
    let info = identify(&driver, device)?;
    Ok((driver, info, simulator))
}

fn identify(driver: &Driver, device: &Device) -> Result<ReaderInfo> {
    let family = driver.family();
    let station = family.station();
    let (product, version) = if device.identify {
        // The program that had the port before may have left a query unanswered.
        station.hold().and_then(|hold| hold.suspect()).and_then(|()| family.identify()).inspect_err(|_| {
            station.close(|| family.leave());
        })?
    } else {
        Default::default()
    };
    let Settings { protocol, baud, name, .. } = station.settings();
    let address = protocol.broadcast().map(|_| station.address());
    Ok(ReaderInfo { model: protocol.model(), product, version, port: name.clone(), baud: *baud, address })
}

fn connector(device: &Device) -> Result<(Arc<dyn Connector>, Option<Simulator>)> {
    let simulator = match (&device.port, &device.scene) {
        (Port::Serial(path), _) => {
            return Ok((Arc::new(SerialConnector { path: path.clone(), dtr: device.dtr, rts: device.rts }), None));
        }
        (Port::Tcp(address), _) => {
            return Ok((Arc::new(TcpConnector { address: address.clone(), timeout: device.timeout }), None));
        }
        (Port::Sim(Some(number)), _) => Simulator::numbered(*number)?,
        (Port::Sim(None), Some(scene)) if device.address.is_some() => Simulator::shared_scene(scene)?,
        (Port::Sim(None), Some(scene)) => Simulator::load(scene)?,
        (Port::Sim(None), None) => Simulator::sample(device.model.unwrap_or(Model::Rwm600), device.address)?,
    };
    if let Some(model) = device.model.filter(|model| device.scene.is_some() && *model != simulator.model()) {
        return Err(Error::invalid(format!(
            "the device string says {model}, but the scene is for the {}",
            simulator.model()
        )));
    }
    Ok((simulator.connector(), Some(simulator)))
}
