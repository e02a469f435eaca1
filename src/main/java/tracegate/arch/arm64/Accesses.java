package tracegate.arch.arm64;

import static tracegate.arch.arm64.Fields.RA;
import static tracegate.arch.arm64.Fields.RD;
import static tracegate.arch.arm64.Fields.RM;
import static tracegate.arch.arm64.Fields.RN;

import java.util.Optional;
import tracegate.platform.bpf.AluOp;

/** Decodes loads and stores. What a vector register holds is not followed. */
record Accesses(Fields fields) {
    private static final int IS_LOAD = 22;
    private static final int IS_VECTOR = 26;

    boolean isLiteral() {
        return fields.is(0x3b000000, 0x18000000);
    }

    /** The pairwise compare-and-swap has the same pattern, with the top bit clear. */
    boolean isExclusive() {
        return fields.is(0x3f800000, 0x08000000) && (fields.has(31) || !fields.has(21));
    }

    boolean isExclusiveLoad() {
        return isExclusive() && fields.has(IS_LOAD);
    }

    /** One of the three instructions that copy or fill a block together. */
    boolean isOfBlock() {
        return fields.is(0x3b200c00, 0x19000400);
    }

    /** Empty for a word that is no instruction. */
    Optional<Effect> effect() {
        if (isLiteral()) {
            return Optional.of(literal());
        }
        if (fields.is(0x3f000000, 0x08000000)) {
            return Optional.of(ordered());
        }
        if (fields.is(0xbe000000, 0x0c000000)) {
            Effect lanes = transfer(Effect.NONE, RD, base(), Long.BYTES, fields.has(IS_LOAD));
            return Optional.of(fields.has(23) ? lanes.assigning(fields.register(RN), Value.unknownOf()) : lanes);
        }
        if (fields.is(0x3a000000, 0x28000000)) {
            return fields.at(30, 2) == 3 ? Optional.empty() : Optional.of(pair());
        }
        if (fields.is(0x3b000000, 0x39000000)) {
            return single(base().plus((long) fields.at(10, 12) * size()));
        }
        if (fields.is(0x3f200c00, 0x19000000)) {
            return single(base().plus(fields.signedAt(12, 9)));
        }
        if (fields.is(0x3b200000, 0x38000000)) {
            return withSmallOffset();
        }
        if (fields.is(0x3b200c00, 0x38200800)) {
            Value offset = fields.extendedRegister()
                    .alu(AluOp.LSH, fields.has(12) ? Integer.numberOfTrailingZeros(size()) : 0);
            return single(base().alu(AluOp.ADD, offset)).filter(_ -> fields.has(14));
        }
        if (fields.is(0x3f200c00, 0x38200000)) {
            Effect old = Effect.NONE.assigning(fields.written(RD), new Value.Loaded(base(), size()));
            boolean onlyLoads = fields.at(12, 4) == 0b1100;
            return Optional.of(
                    onlyLoads ? old : old.storing(base(), size(), Value.unknownOf(fields.read(RM, bitsOf(size())))));
        }
        return fields.is(0x3b000000, 0x19000000) || fields.is(0xff200400, 0xf8200400)
                ? Optional.of(rare())
                : Optional.empty();
    }

    private Value base() {
        return fields.readOrStack(RN, Long.SIZE);
    }

    private int size() {
        return 1 << (fields.at(30, 2) | (fields.has(IS_VECTOR) ? fields.at(23, 1) << 2 : 0));
    }

    private static int bitsOf(int size) {
        return size * Byte.SIZE;
    }

    private Effect transfer(Effect earlier, int field, Value address, int size, boolean isLoad) {
        if (fields.has(IS_VECTOR)) {
            return isLoad
                    ? earlier.reading(new Value.Loaded(address, size))
                    : earlier.storing(address, size, Value.unknownOf());
        }
        return isLoad
                ? earlier.assigning(fields.written(field), new Value.Loaded(address, size))
                : earlier.storing(address, size, fields.read(field, bitsOf(size)));
    }

    private Effect literal() {
        Value address = Value.of(fields.address() + fields.signedAt(5, 19) * Integer.BYTES);
        int kind = fields.at(30, 2);
        if (fields.has(IS_VECTOR) || kind < 2) {
            return transfer(Effect.NONE, RD, address, Integer.BYTES << kind, true);
        }
        return kind == 2 ? Effect.NONE.assigning(fields.written(RD), signedLoad(address, Integer.BYTES)) : Effect.NONE;
    }

    private static Value signedLoad(Value address, int size) {
        return new Value.Loaded(address, size).extended(bitsOf(size), true);
    }

    private Effect ordered() {
        boolean isLoad = fields.has(IS_LOAD);
        if (fields.has(21) && !isExclusive()) {
            Effect swap = Effect.NONE
                    .assigning(fields.written(RM), Value.unknownOf(fields.read(RM, bitsOf(size()))))
                    .storing(base(), size(), Value.unknownOf(fields.read(RD, bitsOf(size()))));
            boolean hasSecond = !fields.has(23) && fields.register(RM) + 1 < Fields.ZERO_OR_STACK;
            return hasSecond ? swap.assigning(fields.register(RM) + 1, Value.unknownOf()) : swap;
        }
        Effect first = transfer(Effect.NONE, RD, base(), size(), isLoad);
        Effect all = fields.has(21) ? transfer(first, RA, base().plus(size()), size(), isLoad) : first;
        return isExclusive() && !isLoad ? all.assigning(fields.written(RM), Value.unknownOf()) : all;
    }

    private Effect pair() {
        int kind = fields.at(30, 2);
        boolean isLoad = fields.has(IS_LOAD);
        boolean isUnusual = kind == 1 && !fields.has(IS_VECTOR);
        // The unusual store is stgp, which stores two words and a tag, and counts in granules of 16 bytes.
        boolean storesTag = isUnusual && !isLoad;
        int size = storesTag ? Long.BYTES : Integer.BYTES << (fields.has(IS_VECTOR) ? kind : kind >> 1);
        Value moved = base().plus(fields.signedAt(15, 7) * (storesTag ? 2 * size : size));
        Value address = fields.at(23, 2) == 1 ? base() : moved;
        Effect both = isUnusual && isLoad
                ? Effect.NONE
                        .assigning(fields.written(RD), signedLoad(address, size))
                        .assigning(fields.written(RA), signedLoad(address.plus(size), size))
                : transfer(transfer(Effect.NONE, RD, address, size, isLoad), RA, address.plus(size), size, isLoad);
        return fields.has(23) ? both.assigning(fields.register(RN), moved) : both;
    }

    private Optional<Effect> withSmallOffset() {
        Value moved = base().plus(fields.signedAt(12, 9));
        return single(fields.at(10, 2) == 1 ? base() : moved)
                .map(access -> fields.has(10) ? access.assigning(fields.register(RN), moved) : access);
    }

    private Optional<Effect> single(Value address) {
        int size = size();
        if (fields.has(IS_VECTOR) || !fields.has(23)) {
            return Optional.of(transfer(Effect.NONE, RD, address, size, fields.has(IS_LOAD)))
                    .filter(_ -> size <= 2 * Long.BYTES);
        }
        int bits = fields.has(22) ? Integer.SIZE : Long.SIZE;
        if (bitsOf(size) < bits) {
            return Optional.of(Effect.NONE.assigning(
                    fields.written(RD), signedLoad(address, size).extended(bits, false)));
        }
        // A prefetch.
        return Optional.of(Effect.NONE.reading(address)).filter(_ -> bits == Long.SIZE);
    }

    /** The instructions for tags, blocks and authenticated pointers are taken to change all that they may name. */
    private Effect rare() {
        Effect effect = Effect.NONE
                .storing(Value.unknownOf(base()), Long.BYTES, Value.unknownOf())
                .assigning(fields.written(RD), Value.unknownOf(fields.read(RD, Long.SIZE)));
        boolean keepsBase = fields.is(0xff200400, 0xd9200000) || fields.is(0xff200c00, 0xf8200400);
        Effect moved = keepsBase
                ? effect
                : effect.assigning(isOfBlock() ? fields.written(RN) : fields.register(RN), Value.unknownOf());
        return fields.has(21) && fields.has(31)
                ? moved
                : moved.assigning(fields.written(RM), Value.unknownOf()).setting(Effect.FlagChange.UNKNOWN);
    }
}
