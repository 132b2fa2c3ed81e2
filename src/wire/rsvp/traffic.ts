// Traffic parameters, which SENDER_TSPEC and FLOWSPEC share. Rates are in bytes per second, as on the wire.
import type { ByteReader, ByteWriter } from "../bytes.js";

/** The body of an object. `parse` gives undefined for a valid form that the record cannot hold. */
export interface BodyCodec<T> {
  parse(body: ByteReader): T | undefined;
  emit(writer: ByteWriter, value: T): unknown;
}

export const IntServService = { general: 1, guaranteed: 2, controlledLoad: 5 } as const;

/** RFC 2210. */
export interface TokenBucket {
  service: number;
  rate: number;
  burst: number;
  peak: number;
  minPolicedUnit: number;
  maxPacketSize: number;
  /** Further parameters, such as the Rspec of guaranteed service. */
  more: Uint8Array;
}

const TOKEN_BUCKET_PARAMETER = 127;
const TOKEN_BUCKET_WORDS = 5;

export const tokenBucket: BodyCodec<TokenBucket> = {
  parse(body) {
    const [_versionAndLength, service] = [body.u32(), body.u8()];
    const [_reserved, _serviceLength, parameter] = [body.u8(), body.u16(), body.u8()];
    if (parameter !== TOKEN_BUCKET_PARAMETER) return undefined;
    const [_flags, _parameterLength] = [body.u8(), body.u16()];
    const [rate, burst, peak] = [body.f32(), body.f32(), body.f32()];
    return { service, rate, burst, peak, minPolicedUnit: body.u32(), maxPacketSize: body.u32(), more: body.bytes() };
  },
  emit(writer, value) {
    const serviceWords = 1 + TOKEN_BUCKET_WORDS + value.more.length / 4;
    writer.u32(1 + serviceWords);
    writer.u8(value.service).u8(0).u16(serviceWords);
    writer.u8(TOKEN_BUCKET_PARAMETER).u8(0).u16(TOKEN_BUCKET_WORDS);
    writer.f32(value.rate).f32(value.burst).f32(value.peak);
    writer.u32(value.minPolicedUnit).u32(value.maxPacketSize).bytes(value.more);
  },
};

export const STS1_SIGNAL_TYPE = 5;

/** RFC 4606: a virtual concatenation of `components` signals, or a single one if that is 0. */
export interface SonetTraffic {
  signalType: number;
  components: number;
}

export const sonetTraffic: BodyCodec<SonetTraffic> = {
  parse(body) {
    const [signalType, contiguousFlags, contiguous] = [body.u8(), body.u8(), body.u16()];
    const [components, multiplier, transparency, profile] = [body.u16(), body.u16(), body.u32(), body.u32()];
    const plain = multiplier === 1 && (contiguousFlags | contiguous | transparency | profile) === 0;
    return plain ? { signalType, components } : undefined;
  },
  emit: (writer, { signalType, components }) => writer.u8(signalType).u8(0).u16(0).u16(components).u16(1).u32(0).u32(0),
};

/** RFC 6003, with one bandwidth profile. */
export interface EthernetTraffic {
  mtu: number;
  rate: number;
  burst: number;
  excessRate: number;
  excessBurst: number;
}

const BANDWIDTH_PROFILE_TLV = 2;
const BANDWIDTH_PROFILE_BYTES = 24;
const FRAME_GRANULARITY = 2;

export const ethernetTraffic: BodyCodec<EthernetTraffic> = {
  parse(body) {
    const [_granularity, mtu] = [body.u16(), body.u16()];
    if (body.remaining !== BANDWIDTH_PROFILE_BYTES || body.u16() !== BANDWIDTH_PROFILE_TLV) return undefined;
    const [_length, _flagsAndIndex] = [body.u16(), body.u32()];
    return { mtu, rate: body.f32(), burst: body.f32(), excessRate: body.f32(), excessBurst: body.f32() };
  },
  emit(writer, value) {
    writer.u16(FRAME_GRANULARITY).u16(value.mtu);
    writer.u16(BANDWIDTH_PROFILE_TLV).u16(BANDWIDTH_PROFILE_BYTES).u32(0);
    writer.f32(value.rate).f32(value.burst).f32(value.excessRate).f32(value.excessBurst);
  },
};
