package tracegate.arch.arm64;

import static tracegate.arch.arm64.Fields.RD;
import static tracegate.arch.arm64.Fields.RN;

import java.util.Set;

/** Decodes just what the instructions for floating point and vectors do to the general registers, the flags and memory. */
record Vectors(Fields fields) {
    Effect ofFixedLength() {
        if (fields.is(0x7f20fc00, 0x1e200000) || fields.is(0x7f200000, 0x1e000000)) {
            return conversion();
        }
        if (fields.is(0xff203c00, 0x1e202000) || fields.is(0xff200c00, 0x1e200400)) {
            return Effect.NONE.setting(Effect.FlagChange.UNKNOWN);
        }
        if (fields.is(0xbfe0ec00, 0x0e002c00)) {
            return Effect.NONE.assigning(fields.written(RD), Value.unknownOf());
        }
        boolean fillsLanes = fields.is(0xbfe0ec00, 0x0e000c00);
        return fillsLanes
                ? Effect.NONE.reading(fields.read(RN, fields.at(16, 3) == 0 ? Long.SIZE : Integer.SIZE))
                : Effect.NONE;
    }

    private Effect conversion() {
        if (Set.of(2, 3, 7).contains(fields.at(16, 3))) {
            return Effect.NONE.reading(fields.read(RN));
        }
        Effect result = Effect.NONE.assigning(fields.written(RD), Value.unknownOf());
        boolean isJavaScripts = fields.is(0xfffffc00, 0x1e7e0000);
        return isJavaScripts ? result.setting(Effect.FlagChange.UNKNOWN) : result;
    }

    /** SVE and SME have too many forms to tell apart, so each is taken to change all that one of them can. */
    Effect ofScalableLength() {
        boolean addsLength = fields.is(0xffa0f000, 0x04205000);
        return Effect.NONE
                .assigning(addsLength ? fields.register(RD) : fields.written(RD), Value.unknownOf())
                .storing(Value.unknownOf(), Long.BYTES, Value.unknownOf())
                .setting(Effect.FlagChange.UNKNOWN);
    }
}
