package tracegate.arch.arm64;

import static tracegate.arch.arm64.Fields.RD;
import static tracegate.arch.arm64.Fields.RN;

import java.util.List;
import java.util.Optional;
import tracegate.arch.Instruction.Flow;
import tracegate.arch.JumpTest;
import tracegate.platform.support.Bits;

/** Decodes branches, exceptions and the instructions for the system. */
record Controls(Fields fields) {
    static final int NOP = 0xd503201f;

    private static final int NO_HINT = -1;
    private static final int STRIP_LINK = 7;
    private static final int FLAGS_REGISTER = 0xda10;

    Flow flow() {
        if (fields.is(0x7c000000, 0x14000000)) {
            return fields.has(31) ? Flow.CALL : Flow.JUMP;
        }
        if (isOnFlags()) {
            return condition().test() == Condition.Test.ALWAYS ? Flow.JUMP : Flow.CONDITIONAL_JUMP;
        }
        if (isOnRegister()) {
            return Flow.CONDITIONAL_JUMP;
        }
        if (isThroughRegister()) {
            return switch (fields.at(21, 3)) {
                case 0 -> Flow.INDIRECT_JUMP;
                case 1 -> Flow.INDIRECT_CALL;
                case 2 -> Flow.RETURN;
                default -> Flow.NOWHERE;
            };
        }
        if (isException()) {
            return fields.at(21, 3) == 0 ? Flow.INDIRECT_CALL : Flow.NOWHERE;
        }
        return isUndefined() ? Flow.NOWHERE : Flow.NEXT;
    }

    boolean isOnFlags() {
        return fields.is(0xff000000, 0x54000000);
    }

    private boolean isOnRegister() {
        return fields.is(0x7c000000, 0x34000000);
    }

    boolean isThroughRegister() {
        return fields.is(0xfe1f0000, 0xd61f0000);
    }

    boolean isAuthenticated() {
        return isThroughRegister() && fields.has(11);
    }

    boolean isException() {
        return fields.is(0xff000000, 0xd4000000);
    }

    boolean isBreakpoint() {
        return fields.is(0xffe0001f, 0xd4200000);
    }

    boolean isUndefined() {
        return fields.is(0xffff0000, 0);
    }

    private boolean isOfSystem() {
        return fields.is(0xffc00000, 0xd5000000);
    }

    /** The number of a hint, which older processors run as a no-op. */
    int hint() {
        return fields.is(0xfffff01f, NOP) ? fields.at(5, 7) : NO_HINT;
    }

    /** bti, the mark that indirect branches may land here. */
    boolean isLanding() {
        return fields.is(0xffffff3f, 0xd503241f);
    }

    Condition condition() {
        return new Condition(fields.at(0, 4));
    }

    long target() {
        int width = isOnFlags() ? 19 : fields.has(25) ? 14 : 19;
        boolean isFar = !isOnFlags() && !isOnRegister();
        return fields.address() + Integer.BYTES * (isFar ? fields.signedAt(0, 26) : fields.signedAt(5, width));
    }

    /** The register that has the target. An authenticated return has no field for it. */
    int pointer() {
        return flow() == Flow.RETURN && isAuthenticated() ? Arm64Registers.LINK.number() : fields.register(RN);
    }

    /** The bits of its register that cbz, cbnz, tbz or tbnz tests. */
    private long mask() {
        return fields.has(25)
                ? 1L << (fields.at(31, 1) << 5 | fields.at(19, 5))
                : Bits.extend(-1, fields.bits(), false);
    }

    JumpTest jumpTest() {
        if (isOnFlags()) {
            return condition().asJumpTest();
        }
        if (!isOnRegister() || fields.register(RD) == Fields.ZERO_OR_STACK) {
            return JumpTest.of(Arm64Registers.FLAGS, List.of(), _ -> !isOnRegister() || !fields.has(24));
        }
        return JumpTest.of(
                Arm64Registers.numbered(fields.register(RD)),
                List.of(mask()),
                tested -> (tested != 0) == fields.has(24));
    }

    /** Empty for a word that is no instruction. */
    Optional<Effect> effect() {
        if (isOnRegister()) {
            int bits =
                    Math.max(Byte.SIZE, 2 * Integer.highestOneBit(Long.SIZE - 1 - Long.numberOfLeadingZeros(mask())));
            return Optional.of(Effect.NONE.reading(fields.read(RD, bits)));
        }
        if (isException()) {
            return Optional.of(flow() == Flow.NOWHERE ? Effect.NONE : Effect.NONE.assigning(0, Value.unknownOf()));
        }
        if (isOfSystem()) {
            return Optional.of(ofSystem());
        }
        Effect through = isThroughRegister() && pointer() != Fields.ZERO_OR_STACK
                ? Effect.NONE.reading(new Value.InRegister(pointer(), Long.SIZE))
                : Effect.NONE;
        return switch (flow()) {
            case CALL, INDIRECT_CALL ->
                Optional.of(
                        through.assigning(Arm64Registers.LINK.number(), Value.of(fields.address() + Integer.BYTES)));
            case NEXT -> Optional.empty();
            case JUMP, CONDITIONAL_JUMP, INDIRECT_JUMP, RETURN, NOWHERE -> Optional.of(through);
        };
    }

    private Effect ofSystem() {
        int hint = hint();
        if (hint == STRIP_LINK || hint >> 3 == 3 || (hint >> 3 == 1 && hint % 2 == 0)) {
            int register = hint >> 3 == 1 ? 17 : Arm64Registers.LINK.number();
            return Effect.NONE.assigning(
                    register,
                    Value.special(Value.Special.Kind.SAME_POINTER, new Value.InRegister(register, Long.SIZE)));
        }
        if (fields.has(21)) {
            return Effect.NONE.assigning(fields.written(RD), new Value.InSystemRegister(fields.at(5, 16)));
        }
        boolean isBarrier = fields.is(0xfffff000, 0xd5033000);
        if (hint != NO_HINT || isBarrier) {
            return Effect.NONE;
        }
        boolean isTimedWait = fields.is(0xffffffc0, 0xd5031000);
        if (isTimedWait) {
            return Effect.NONE.reading(fields.read(RD, Long.SIZE));
        }
        // What a change to the caches or to the system's state does is like a store to anywhere.
        Effect change = Effect.NONE.storing(Value.unknownOf(), Long.BYTES, fields.read(RD, Long.SIZE));
        return fields.at(5, 16) == FLAGS_REGISTER || fields.is(0xffffff9f, 0xd500401f)
                ? change.setting(Effect.FlagChange.UNKNOWN)
                : change;
    }
}
