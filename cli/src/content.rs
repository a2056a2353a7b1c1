//! What a tag carries, for people and as JSON; and `epc`.

use crate::failure::Result;
use crate::output::{Output, line};
use clap::Args;
use serde_json::{Value, json};
use tagwire_core::content::{Epc, LibraryItem, Record};
use tagwire_core::hex;

/// One thing found on a tag.
pub struct Content {
    pub object: Value,
    pub text: String,
}

fn epc_object(epc: &Epc) -> Value {
    json!({ "type": "epc", "hex": epc.to_string(), "scheme": epc.scheme(), "tag_uri": epc.tag_uri(), "identity_uri": epc.identity_uri(), "barcode": epc.barcode() })
}

fn barcode_name(epc: &Epc) -> &'static str {
    if epc.scheme() == Some("sscc") { "SSCC" } else { "GTIN" }
}

fn record(record: Record) -> Option<Content> {
    let (object, text) = match record {
        Record::Uri(uri) => (json!({ "type": "uri", "uri": uri }), uri),
        Record::Text { text, language } => {
            (json!({ "type": "text", "text": text, "language": language }), format!("\"{text}\""))
        }
        Record::Mime { media_type, data } => (
            json!({ "type": "mime", "media_type": media_type, "data": hex::encode(&data) }),
            format!("{media_type}, {} bytes", data.len()),
        ),
        Record::Raw { tnf, record_type, id, payload } => {
            let text =
                format!("NDEF record {:?} (TNF {tnf}), {} bytes", String::from_utf8_lossy(&record_type), payload.len());
            let [record_type, id, payload] = [record_type, id, payload].map(|bytes| hex::encode(&bytes));
            (json!({ "type": "raw", "tnf": tnf, "record_type": record_type, "id": id, "payload": payload }), text)
        }
        _ => return None,
    };
    Some(Content { object, text })
}

/// All that is recognised in an EPC and in memory.
pub fn find(epc: Option<Epc>, memory: &[u8]) -> Vec<Content> {
    let epc = epc.and_then(|epc| {
        let text = epc.barcode().map(|barcode| format!("{} {barcode}", barcode_name(&epc)));
        Some(Content {
            text: [text, Some(epc.identity_uri()?)].into_iter().flatten().collect::<Vec<_>>().join(", "),
            object: epc_object(&epc),
        })
    });
    let item = LibraryItem::from_memory(memory).map(|item| {
        let LibraryItem { item_id, country, library, usage, parts, part, reversed_blocks, usage_first, .. } = item;
        let of_parts = if parts > 1 { format!(", part {part} of {parts}") } else { String::new() };
        let object = json!({
            "type": "library_item", "item_id": item_id, "country": country, "library": library, "usage": usage,
            "parts": parts, "part": part, "reversed_blocks": reversed_blocks, "usage_first": usage_first,
        });
        Content { object, text: format!("library item {item_id} of {country}-{library}{of_parts}") }
    });
    let records = match Record::from_memory(memory) {
        Ok(records) => records.into_iter().flatten().filter_map(record).collect(),
        Err(error) => vec![Content {
            object: json!({ "type": "damaged", "message": error.to_string() }),
            text: error.to_string(),
        }],
    };
    epc.into_iter().chain(item).chain(records).collect()
}

pub fn objects(found: Vec<Content>) -> Value {
    found.into_iter().map(|content| content.object).collect()
}

pub fn summary(found: Vec<Content>) -> String {
    found.into_iter().map(|content| content.text).collect::<Vec<_>>().join("; ")
}

/// Convert a GS1 EPC from hex to its tag URI, or back
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tagwire epc 3074257BF7194E4000001A85\n  tagwire epc urn:epc:tag:sgtin-96:3.0614141.812345.6789"
)]
pub struct Convert {
    /// Hex, or a tag URI
    #[arg(required = true, value_name = "HEX|URI")]
    epc: Vec<String>,
}

impl Convert {
    pub fn run(self, out: Output) -> Result {
        let given = self.epc.join(" ");
        let epc: Epc = given.parse()?;
        if out.json {
            return line(epc_object(&epc));
        }
        let other_form =
            epc.tag_uri().filter(|_| !given.to_lowercase().contains("urn:")).unwrap_or_else(|| epc.to_string());
        let barcode = epc.barcode().map(|barcode| format!("{} {barcode}", barcode_name(&epc)));
        [Some(other_form), epc.identity_uri(), barcode].into_iter().flatten().try_for_each(line)
    }
}
