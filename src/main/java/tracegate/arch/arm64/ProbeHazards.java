package tracegate.arch.arm64;

import java.util.Optional;
import java.util.Set;
import tracegate.arch.Instruction;

/**
 * The instructions that the kernel will not probe, from arm_probe_decode_insn in arch/arm64/kernel/probes/decode-insn.c. Older kernels
 * accept some of them and get them wrong, so none is offered. Each reason completes "the instruction ...".
 */
final class ProbeHazards {
    /** From aarch64_insn_is_steppable_hint: the no-op, those that sign a pointer or strip it, and bti. */
    private static final Set<Integer> STEPPABLE_HINTS = Set.of(0, 7, 8, 10, 24, 25, 26, 27, 32, 34, 36, 38);

    private static final int READ_INTERRUPT_MASK = 0xd53b4220;

    private ProbeHazards() {}

    static Optional<String> ofUprobe(Arm64Instruction instruction) {
        return new Accesses(instruction.fields).isLiteral()
                ? Optional.of("loads a literal, on which the kernel places no uprobe")
                : ofKprobe(instruction);
    }

    static Optional<String> ofKprobe(Arm64Instruction instruction) {
        Fields fields = instruction.fields;
        Controls controls = instruction.controls;
        Accesses accesses = new Accesses(fields);
        if (!instruction.isValid() || controls.isUndefined()) {
            return Optional.of("is not one that can be decoded");
        }
        if (controls.isException() || instruction.flow() == Instruction.Flow.NOWHERE) {
            return Optional.of("enters or leaves the kernel, which the kernel cannot step");
        }
        if (controls.isAuthenticated() || (controls.hint() >= 0 && !STEPPABLE_HINTS.contains(controls.hint()))) {
            return Optional.of("checks a pointer's signature or waits, which the kernel cannot step");
        }
        if (fields.is(0xfff8f01f, 0xd500401f)
                || fields.is(0xfff00000, 0xd5100000)
                || fields.is(0xffffffe0, READ_INTERRUPT_MASK)) {
            return Optional.of("uses the processor's state, which the kernel cannot step");
        }
        if (fields.is(0x3f800000, 0x08000000) || accesses.isOfBlock()) {
            return Optional.of("is a part of an atomic or a block operation, which the kernel cannot step");
        }
        boolean isSimulatedLiteral = !fields.has(26) && fields.at(30, 2) != 3;
        return accesses.isLiteral() && !isSimulatedLiteral
                ? Optional.of("loads a literal in a way that the kernel cannot simulate")
                : Optional.empty();
    }

    /** The kernel simulates whatever depends on its own address. */
    static boolean isEmulated(Arm64Instruction instruction) {
        return (instruction.flow() != Instruction.Flow.NEXT || instruction.fields.is(0x1f000000, 0x10000000))
                && ofUprobe(instruction).isEmpty();
    }
}
