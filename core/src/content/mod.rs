//! What tags carry, and the files that hold it.

pub(crate) mod image;
pub(crate) mod text;

pub use image::TagImage;
