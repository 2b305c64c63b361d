//! Files, and parts of files, that cannot be read.

mod limit_exceeded;
mod malformed_image;

use clrlint_engine::Group;

const GROUP: Group = Group::new("image", "Files that cannot be read");

rules![malformed_image::MalformedImage, limit_exceeded::LimitExceeded,];
