use napi_derive::napi;

/// Frames are counted as they would be on a wire: after segmentation, and before coalescing.
#[napi(object)]
#[derive(Clone, Default)]
pub struct PortCounters {
    pub received: i64,
    pub sent: i64,
    /// Arrived while the kernel's ring or the engine's was full.
    pub overrun: i64,
    /// Arrived with an offload that cannot be undone here, or in a memif descriptor that makes no sense.
    pub unsupported: i64,
    /// Refused by the device: it was down or full, or its MTU is too small.
    pub refused: i64,
    /// How often a memif ring from the peer was found full. Only the peer knows what it dropped then.
    pub crowded: i64,
    /// The longest that a frame waited to be taken in, or left after its time.
    pub max_late_ns: i64,
}
