//! The tags around one simulated antenna, and the radio between them and the reader.

use super::iso_tag::{IsoTag, Response};
use crate::content::TagImage;
use crate::content::image::Image;
use crate::error::{Error, Result};
use crate::protocol::air::{Inventory, Request};
use crate::protocol::{Effect, Model};
use crate::tag::iso15693::flag;
use crate::tag::{TagId, Uid};
use std::time::Duration;

enum SimTag {
    Iso(IsoTag),
}

impl SimTag {
    fn id(&self) -> TagId {
        match self {
            Self::Iso(tag) => tag.image.uid.into(),
        }
    }

    fn lose_power(&mut self) {
        match self {
            Self::Iso(tag) => tag.lose_power(),
        }
    }
}

/// When a tag comes and goes, counted from the start of the scene.
#[derive(Clone, Copy)]
pub(super) struct Script {
    pub arrives: Duration,
    pub leaves: Option<Duration>,
    pub every: Option<Duration>,
}

impl Script {
    /// Whether the tag is there at `time`, and when that next changes.
    fn at(self, time: Duration) -> (bool, Option<Duration>) {
        let into =
            self.every.map_or(time, |every| Duration::from_nanos((time.as_nanos() % every.as_nanos().max(1)) as u64));
        let round = time - into;
        match self.leaves {
            _ if into < self.arrives => (false, Some(round + self.arrives)),
            Some(leaves) if into >= leaves => (false, self.every.map(|every| round + every + self.arrives)),
            leaves => (true, leaves.map(|leaves| round + leaves)),
        }
    }
}

struct Place {
    tag: SimTag,
    present: bool,
    /// With what it last said, so that it undoes no move made by hand in between.
    script: Option<(Script, bool)>,
}

impl Place {
    fn set_present(&mut self, present: bool) {
        self.present = present;
        if !present {
            self.tag.lose_power();
        }
    }
}

/// What a reader hears after a request.
pub(super) enum Heard {
    Silence,
    One(Response),
    Collision,
}

pub(super) struct Field {
    places: Vec<Place>,
    on: bool,
    /// How many tags the antenna can tell apart at once. Quiet ones do not count.
    capacity: usize,
    /// How many more writes succeed before the tag that is being written leaves.
    pub tear: Option<u32>,
    pub writes: u64,
    pub locks: u64,
}

impl Field {
    pub fn new(capacity: usize) -> Self {
        Self { places: Vec::new(), on: true, capacity, tear: None, writes: 0, locks: 0 }
    }

    pub fn switch(&mut self, on: bool) {
        self.on = on;
        self.places.iter_mut().filter(|_| !on).for_each(|place| place.tag.lose_power());
    }

    pub fn add(&mut self, _model: Model, image: TagImage, script: Option<Script>) -> Result<TagId> {
        let tag = match image.0 {
            Image::Iso(image) => SimTag::Iso(IsoTag::new(image)),
        };
        let id = tag.id();
        self.places.retain(|place| place.present || place.script.is_some() || place.tag.id() != id);
        if matches!(tag, SimTag::Iso(_)) && self.places.iter().any(|place| place.tag.id() == id) {
            return Err(Error::invalid(format!("the simulated reader has a tag {id} already")));
        }
        let present = script.is_none_or(|script| script.at(Duration::ZERO).0);
        self.places.push(Place { tag, present, script: script.map(|script| (script, present)) });
        Ok(id)
    }

    /// Of several tags with this id, it prefers one that is not yet where it should be.
    pub fn move_tag(&mut self, id: &TagId, present: bool) -> Result<()> {
        let place =
            self.places.iter_mut().filter(|place| place.tag.id() == *id).min_by_key(|place| place.present == present);
        place.ok_or_else(|| unknown(id))?.set_present(present);
        Ok(())
    }

    pub fn image(&self, id: &TagId) -> Result<TagImage> {
        let place = self.places.iter().find(|place| place.tag.id() == *id).ok_or_else(|| unknown(id))?;
        Ok(TagImage(match &place.tag {
            SimTag::Iso(tag) => Image::Iso(tag.image.clone()),
        }))
    }

    /// Moves the scripted tags, and returns when one next moves.
    pub fn follow_script(&mut self, time: Duration) -> Option<Duration> {
        let follow = |place: &mut Place| {
            let (script, said) = place.script.as_mut()?;
            let (present, next) = script.at(time);
            if std::mem::replace(said, present) != present {
                place.set_present(present);
            }
            next
        };
        self.places.iter_mut().filter_map(follow).min()
    }

    /// Counts a write, and says whether the tag leaves during it.
    fn tears(tear: &mut Option<u32>, writes: &mut u64) -> bool {
        *writes += 1;
        let now = *tear == Some(0);
        *tear = tear.and_then(|left| left.checked_sub(1));
        now
    }

    /// The DSFID and UID of each tag that answers an inventory.
    pub fn inventory(&self, request: Inventory) -> Vec<(u8, Uid)> {
        let powered =
            self.places.iter().filter(|place| self.on && place.present).filter_map(|place| match &place.tag {
                SimTag::Iso(tag) => Some(tag),
            });
        let heard = powered.filter(|tag| tag.takes_part(request.afi)).take(self.capacity);
        let matching = heard.filter(|tag| tag.image.uid.matches(request.bits, request.mask));
        matching.map(|tag| (tag.image.dsfid.unwrap_or(0), tag.image.uid)).collect()
    }

    /// Sends one ISO 15693 request, other than an inventory, to every tag.
    pub fn transmit(&mut self, flags: u8, code: u8, parameters: &[u8]) -> Heard {
        let (uid, parameters) = match Request::split_uid(code, parameters) {
            _ if flags & flag::ADDRESSED == 0 => (None, parameters.to_vec()),
            Some((uid, rest)) => (Some(uid), rest),
            None => return Heard::Silence,
        };
        let request = Request::decode(code, &parameters);
        let mut heard = Heard::Silence;
        for place in self.places.iter_mut().filter(|place| self.on && place.present) {
            let SimTag::Iso(tag) = &mut place.tag;
            if !tag.listens(flags, uid, request.as_ref()) {
                continue;
            }
            let mut torn = false;
            match &request {
                Some(Request::LockBlock { .. } | Request::LockAfi | Request::LockDsfid | Request::LockEas) => {
                    self.locks += 1
                }
                Some(request) if request.effect() == Effect::Lasting => {
                    torn = Self::tears(&mut self.tear, &mut self.writes)
                }
                _ => {}
            }
            // A torn write lands every other time; the reader cannot tell.
            let response = if torn && self.writes.is_multiple_of(2) { None } else { tag.obey(flags, request.as_ref()) };
            match (response, &heard) {
                _ if torn => place.set_present(false),
                (None, _) => {}
                (Some(response), Heard::Silence) => heard = Heard::One(response),
                (Some(_), _) => heard = Heard::Collision,
            }
        }
        heard
    }
}

fn unknown(id: &TagId) -> Error {
    Error::invalid(format!("the simulated reader has no tag {id}"))
}
