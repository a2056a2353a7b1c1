//! Decoding frames from memory. Criterion times it; this prints the allocations for `run.py`.

use criterion::{Criterion, Throughput};
use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use tagwire_core::hex;
use tagwire_core::internals::{BINARY, CHECKED, Decoder, FRAMING, Item, Protocol, Sender};

struct Counting;

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const FRAMES: usize = 10_000;

/// In the pieces in which the link reads.
fn decode(decoder: &mut Decoder, stream: &[u8]) -> usize {
    let mut frames = 0;
    for piece in stream.chunks(1024) {
        decoder.push(piece);
        while let Some(item) = decoder.pop() {
            frames += usize::from(matches!(black_box(item), Item::Frame(..)));
        }
    }
    frames
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(700))
        .sample_size(20)
        .configure_from_args();
    let mut random = 1_u64;
    let noise: Vec<u8> = std::iter::repeat_with(|| {
        random = random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (random >> 56) as u8
    })
    .take(1 << 20)
    .collect();
    // Each protocol's report of one tag.
    let protocols: [(&str, &'static dyn Protocol, &str); 3] = [
        ("gnetplus", &BINARY, "01 00 12 0A 49 00 0D 10 A3 01 00 00 07 E0 43 3E"),
        ("rlm", &CHECKED, "AA 13 91 00 34 00 30 74 25 7B F7 19 4E 40 00 00 1A 85 95 A2 55"),
        ("rr9001", &FRAMING, "0D 00 00 00 B2 6A BD 47 50 01 04 E0 CE 7C"),
    ];
    for (name, protocol, frame) in protocols {
        let (mut decoder, stream) =
            (Decoder::new(protocol, Sender::Reader), hex::decode(frame).unwrap().repeat(FRAMES));
        assert_eq!(decode(&mut decoder, &stream), FRAMES);
        let before = ALLOCATIONS.load(Relaxed);
        decode(&mut decoder, &stream);
        let allocations = ALLOCATIONS.load(Relaxed) - before;
        println!("{}", serde_json::json!({ "protocol": name, "frames": FRAMES, "allocations": allocations }));
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(FRAMES as u64));
        group.bench_function("frames", |bencher| bencher.iter(|| decode(&mut decoder, &stream)));
        for (label, noise) in [("noise_64k", &noise[..1 << 16]), ("noise_1m", &noise)] {
            group.throughput(Throughput::Bytes(noise.len() as u64));
            group.bench_function(label, |bencher| bencher.iter(|| decode(&mut decoder, noise)));
        }
    }
}
