//! The messages of memif 2.0's control socket. Each is 128 bytes: its kind, then packed fields in the host's order.

pub const VERSION: u16 = 0x0200;
pub const MESSAGE_BYTES: usize = 128;
pub const ETHERNET_MODE: u8 = 0;
const NAME_BYTES: usize = 32;
const SECRET_BYTES: usize = 24;
const REASON_BYTES: usize = 96;
/// As a program and as an interface.
const OUR_NAME: &str = "slotplane";
const TO_SERVER: u16 = 1;

mod kind {
    pub const ACK: u16 = 1;
    pub const HELLO: u16 = 2;
    pub const INIT: u16 = 3;
    pub const ADD_REGION: u16 = 4;
    pub const ADD_RING: u16 = 5;
    pub const CONNECT: u16 = 6;
    pub const CONNECTED: u16 = 7;
    pub const DISCONNECT: u16 = 8;
}

/// Where a ring lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RingSpec {
    pub to_server: bool,
    pub index: u16,
    pub region: u16,
    pub offset: u32,
    pub log2_slots: u8,
    pub private_bytes: u16,
}

/// The names that peers give themselves are left out.
#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    Ack,
    /// `last_region` and `last_rings` are the highest indexes that the server takes.
    Hello {
        min_version: u16,
        max_version: u16,
        last_region: u16,
        last_rings: [u16; 2],
        max_log2_slots: u8,
    },
    Init {
        version: u16,
        id: u32,
        mode: u8,
        secret: Vec<u8>,
    },
    /// Comes with the file to map.
    AddRegion {
        index: u16,
        bytes: u64,
    },
    /// Comes with an eventfd, for interrupts.
    AddRing(RingSpec),
    Connect,
    Connected,
    Disconnect {
        reason: String,
    },
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (field, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*field)
    }

    fn u8(&mut self) -> Option<u8> {
        self.take().map(u8::from_ne_bytes)
    }

    fn u16(&mut self) -> Option<u16> {
        self.take().map(u16::from_ne_bytes)
    }

    fn u32(&mut self) -> Option<u32> {
        self.take().map(u32::from_ne_bytes)
    }

    fn text<const N: usize>(&mut self) -> Option<Vec<u8>> {
        Some(self.take::<N>()?.into_iter().take_while(|&byte| byte != 0).collect())
    }
}

struct Writer(Vec<u8>);

impl Writer {
    fn of(kind: u16) -> Self {
        Self(Vec::new()).halves(&[kind])
    }

    fn bytes(mut self, bytes: &[u8]) -> Self {
        self.0.extend_from_slice(bytes);
        self
    }

    fn halves(self, numbers: &[u16]) -> Self {
        numbers.iter().fold(self, |writer, number| writer.bytes(&number.to_ne_bytes()))
    }

    fn text(mut self, text: impl AsRef<[u8]>, field_bytes: usize) -> Self {
        self.0.extend(text.as_ref().iter().chain(&[0; MESSAGE_BYTES]).take(field_bytes));
        self
    }
}

impl Message {
    /// `None` for a wrong size or an unknown kind.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = (bytes.len() == MESSAGE_BYTES).then_some(Reader(bytes))?;
        Some(match fields.u16()? {
            kind::ACK => Self::Ack,
            kind::HELLO => {
                fields.take::<NAME_BYTES>()?;
                Self::Hello {
                    min_version: fields.u16()?,
                    max_version: fields.u16()?,
                    last_region: fields.u16()?,
                    last_rings: [fields.u16()?, fields.u16()?],
                    max_log2_slots: fields.u8()?,
                }
            }
            kind::INIT => Self::Init {
                version: fields.u16()?,
                id: fields.u32()?,
                mode: fields.u8()?,
                secret: fields.text::<SECRET_BYTES>()?,
            },
            kind::ADD_REGION => Self::AddRegion { index: fields.u16()?, bytes: u64::from_ne_bytes(fields.take()?) },
            kind::ADD_RING => Self::AddRing(RingSpec {
                to_server: fields.u16()? & TO_SERVER != 0,
                index: fields.u16()?,
                region: fields.u16()?,
                offset: fields.u32()?,
                log2_slots: fields.u8()?,
                private_bytes: fields.u16()?,
            }),
            kind::CONNECT => Self::Connect,
            kind::CONNECTED => Self::Connected,
            kind::DISCONNECT => {
                let _code = fields.u32()?;
                // The reason is shown on a terminal.
                let printable = |byte: u8| if byte.is_ascii_graphic() { byte.into() } else { ' ' };
                Self::Disconnect { reason: fields.text::<REASON_BYTES>()?.into_iter().map(printable).collect() }
            }
            _ => return None,
        })
    }

    pub fn emit(&self) -> Vec<u8> {
        let Writer(mut bytes) = match self {
            Self::Ack => Writer::of(kind::ACK),
            &Self::Hello { min_version, max_version, last_region, last_rings, max_log2_slots } => {
                Writer::of(kind::HELLO)
                    .text(OUR_NAME, NAME_BYTES)
                    .halves(&[min_version, max_version, last_region])
                    .halves(&last_rings)
                    .bytes(&[max_log2_slots])
            }
            Self::Init { version, id, mode, secret } => Writer::of(kind::INIT)
                .halves(&[*version])
                .bytes(&id.to_ne_bytes())
                .bytes(&[*mode])
                .text(secret, SECRET_BYTES)
                .text(OUR_NAME, NAME_BYTES),
            Self::AddRegion { index, bytes } => {
                Writer::of(kind::ADD_REGION).halves(&[*index]).bytes(&bytes.to_ne_bytes())
            }
            Self::AddRing(ring) => Writer::of(kind::ADD_RING)
                .halves(&[if ring.to_server { TO_SERVER } else { 0 }, ring.index, ring.region])
                .bytes(&ring.offset.to_ne_bytes())
                .bytes(&[ring.log2_slots])
                .halves(&[ring.private_bytes]),
            Self::Connect => Writer::of(kind::CONNECT).text(OUR_NAME, NAME_BYTES),
            Self::Connected => Writer::of(kind::CONNECTED).text(OUR_NAME, NAME_BYTES),
            // Peers read the reason as a C string, so its last byte stays 0.
            Self::Disconnect { reason } => {
                Writer::of(kind::DISCONNECT).bytes(&0u32.to_ne_bytes()).text(reason, REASON_BYTES - 1)
            }
        };
        bytes.resize(MESSAGE_BYTES, 0);
        bytes
    }
}
