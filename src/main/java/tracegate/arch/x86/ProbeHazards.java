package tracegate.arch.x86;

import com.github.icedland.iced.x86.EncodingKind;
import com.github.icedland.iced.x86.Mnemonic;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.arch.Instruction;

/**
 * The instructions that a probe breaks, or that the kernel refuses. A probe replaces its instruction, which the kernel
 * then emulates or runs from a copy. It chooses by the opcode byte alone, so it takes some AVX instructions for the
 * jumps, returns and no-ops that have the same byte. Each reason completes "the instruction ...".
 */
final class ProbeHazards {
    /** From branch_setup_xol_ops and arch_uprobe_analyze_insn in arch/x86/kernel/uprobes.c. */
    private static final byte[] SPECIAL_TO_UPROBES =
            opcodes("707172737475767778797a7b7c7d7e7f 90 9a9d c2c3cacb e8e9eaeb ff");
    /** The zeros of good_insns_64, in the same file. */
    private static final byte[] REFUSED_BY_UPROBES =
            opcodes("06070e 16171e1f 272f 373f 6061626c6d6e6f 82 9a cccdcecf d4d5d6 e4e5e6e7eaecedeeef f1f4fafb");
    /** From prepare_emulation in arch/x86/kernel/kprobes/core.c. */
    private static final byte[] SPECIAL_TO_KPROBES =
            opcodes("0f 707172737475767778797a7b7c7d7e7f 9c9d c2c3cacb e0e1e2e3e8e9eb fafbff");

    private static final byte[] LONG_NOP = opcodes("0f1f440000");
    private static final String MISTAKEN = "is an AVX instruction that the kernel would take for another";
    private static final int LOCK = 0xf0;
    private static final int OPERAND_SIZE = 0x66;
    private static final int NOP = 0x90;
    private static final int PUSH_REGISTER = 0x50;

    private ProbeHazards() {}

    static Optional<String> ofUprobe(X86Instruction instruction, X86Disassembly function) {
        // Linux 6.18 replaces this one with a call, whose return address lands below the stack pointer.
        if (Arrays.equals(instruction.bytes(), LONG_NOP)
                && function.usesRedZone()
                && !instruction.equals(function.instructions().getFirst())) {
            return Optional.of("is a no-op that the kernel may turn into a call, which would overwrite a variable");
        }
        if (!instruction.isValid() || instruction.decoded.getEncoding() == EncodingKind.XOP) {
            return Optional.of("is not one that the kernel can decode");
        }
        if (instruction.isVector() && isAmong(instruction, SPECIAL_TO_UPROBES)) {
            return Optional.of(MISTAKEN);
        }
        if (instruction.is(Mnemonic.XCHG) && instruction.opcode() == NOP) {
            return Optional.of("is an exchange that the kernel would take for a no-op");
        }
        return ofSingleStep(instruction).or(() -> refusalOfUprobe(instruction));
    }

    /** Whether a uprobe there takes one trap. The kernel runs any other instruction from a copy, with a second trap after it. */
    static boolean isEmulatedByUprobe(X86Instruction instruction) {
        boolean isPush = instruction.is(Mnemonic.PUSH)
                && (instruction.opcode() & ~7) == PUSH_REGISTER
                && !instruction.hasPrefix(OPERAND_SIZE);
        return isPush
                || (instruction.is(Mnemonic.NOP) && instruction.opcode() == NOP)
                || instruction.flow() == Instruction.Flow.CALL
                || instruction.decoded.isJmpShortOrNear()
                || instruction.decoded.isJccShortOrNear();
    }

    static Optional<String> ofKprobe(X86Instruction instruction) {
        if (instruction.isVector() && isAmong(instruction, SPECIAL_TO_KPROBES)) {
            return Optional.of(MISTAKEN);
        }
        // kprobe_emulate_loop tests the counter before it counts down.
        return instruction.decoded.isLoop() || instruction.decoded.isLoopcc()
                ? Optional.of("is a loop, which the kernel would run once too often")
                : Optional.empty();
    }

    /** A uprobe runs its copy with the trap flag set, and holds signals back until the trap. */
    private static Optional<String> ofSingleStep(X86Instruction instruction) {
        if (instruction.is(Mnemonic.PUSHF) || instruction.is(Mnemonic.PUSHFQ)) {
            return Optional.of("saves the flags, and would save the kernel's trap flag with them");
        }
        if (instruction.is(Mnemonic.SYSCALL) || instruction.is(Mnemonic.SYSENTER)) {
            return Optional.of("is a system call, which would return into the kernel's copy of it");
        }
        if (instruction.is(Mnemonic.XBEGIN)) {
            return Optional.of("starts a transaction, which a probe would abort");
        }
        boolean repeats = instruction.decoded.isStringInstruction()
                && (instruction.decoded.getRepPrefix() || instruction.decoded.getRepnePrefix());
        return repeats ? Optional.of("repeats, and a probe would fire at each repetition") : Optional.empty();
    }

    private static Optional<String> refusalOfUprobe(X86Instruction instruction) {
        if (instruction.hasPrefix(LOCK)) {
            return Optional.of("has a lock prefix, on which the kernel places no uprobe");
        }
        if (IntStream.of(0x26, 0x2e, 0x36, 0x3e).anyMatch(instruction::hasPrefix)) {
            return Optional.of("has a segment prefix, on which the kernel places no uprobe");
        }
        boolean isShortened = instruction.hasPrefix(OPERAND_SIZE)
                && (instruction.isDirectJump() || instruction.flow() == Instruction.Flow.CALL);
        return isShortened || isAmong(instruction, REFUSED_BY_UPROBES)
                ? Optional.of("is one on which the kernel places no uprobe")
                : Optional.empty();
    }

    private static boolean isAmong(X86Instruction instruction, byte[] opcodes) {
        return IntStream.range(0, opcodes.length).anyMatch(i -> opcodes[i] == (byte) instruction.opcode());
    }

    private static byte[] opcodes(String digits) {
        return HexFormat.of().parseHex(digits.replace(" ", ""));
    }
}
