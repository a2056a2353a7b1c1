//! `sim`.

use crate::failure::{Result, usage};
use crate::output::Output;
use crate::signal;
use clap::Args;
use serde_json::json;
use std::path::PathBuf;
use tagwire_core::Model;
use tagwire_core::content::TagImage;
use tagwire_core::sim::Simulator;

/// Serve a simulated reader to other programs
///
/// The first line printed is the port to open. It runs until Ctrl-C.
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tagwire sim rwm600 --tag label.nfc\n  tagwire sim rt400 --scene dock.toml --tcp 127.0.0.1:4001"
)]
pub struct Sim {
    /// rwm600, rt400 or rr9001
    model: Model,
    /// Put the tag from this image in the field, in place of the sample tags; give it once for each
    #[arg(long, value_name = "FILE")]
    tag: Vec<PathBuf>,
    /// Take readers, tags and faults from this scene
    #[arg(long, value_name = "FILE")]
    scene: Option<PathBuf>,
    /// The smaller reader of the family: plain (rwm600) or lite (rr9001)
    #[arg(long, value_parser = ["plain", "lite"], conflicts_with = "scene")]
    variant: Option<String>,
    /// Listen on HOST:PORT in place of a pseudo-terminal; port 0 picks a free one
    #[arg(long, value_name = "ADDR")]
    tcp: Option<String>,
    /// Send at the line's real speed
    #[arg(long)]
    paced: bool,
}

impl Sim {
    pub fn run(self, out: Output) -> Result {
        let model = self.model;
        let sim = match (&self.scene, &self.variant) {
            (Some(scene), _) => Simulator::load(scene)?,
            (_, Some(variant)) => Simulator::from_scene(&format!(
                "version = 1\nmodel = '{model}'\nreader = [{{ variant = '{variant}' }}]"
            ))
            .map_err(|_| usage(format!("the {model} has no variant {variant}")))?,
            _ => Simulator::new(model),
        };
        if sim.model() != model {
            return Err(usage(format!("the scene is for the {}, not the {model}", sim.model())));
        }
        for path in &self.tag {
            sim.add_image(&TagImage::load(path)?)?;
        }
        if self.tag.is_empty() && self.scene.is_none() {
            sim.add_sample_tags()?;
        }
        if self.paced {
            sim.set_paced(true);
        }
        let server = match self.tcp.as_deref().or(cfg!(windows).then_some("127.0.0.1:0")) {
            Some(address) => sim.serve_tcp(address)?,
            None => sim.serve_pty()?,
        };
        let device = format!("{model}:{}", server.port());
        out.record(json!({ "port": server.port(), "device": device }), server.port())?;
        out.remark(format_args!("try `tagwire inventory -d {device}`; Ctrl-C stops the simulator"));
        signal::wait();
        Ok(())
    }
}
