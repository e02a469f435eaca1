package tracegate.arch.arm64;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.arch.KernelRules;
import tracegate.arch.Register;
import tracegate.arch.Transfer;

/** Linux on arm64. */
final class Arm64Kernel implements KernelRules {
    private static final int MODE_BITS = 0x1f;
    private static final int TIF_32BIT = 1 << 22;

    /** start_thread_common clears the registers, but for syscallno. */
    private static final ExitOfExec EXIT_OF_EXEC =
            new ExitOfExec(List.of(Arm64Registers.numbered(8), Arm64Registers.numbered(7)), List.of(11, 387));

    /** "mov x9, x30", which ftrace_init_nop puts before the place of its call. */
    private static final int KEEP_LINK = 0xaa1e03e9;

    /** "mov x8, #139; svc #0". */
    private static final long CALL_SIGRETURN = 0xd4000001_d2801168L;

    /** In {@code struct rt_sigframe}: past the siginfo, the start of the ucontext, and the address of the fault. */
    private static final int SIGNAL_REGISTERS = 128 + 176 + 8;

    /** Before it, a hardware breakpoint with an eBPF program never gets past its instruction (commit d11a69873d9a). */
    @Override
    public int oldestVersion() {
        return KernelRules.version(6, 6, 0);
    }

    @Override
    public Optional<LinkSymbols> linkSymbols() {
        return Optional.of(new LinkSymbols("el1t_64_sync", "el0t_64_sync", "stackframe", "__kretprobe_trampoline"));
    }

    @Override
    public UserMode userMode() {
        return new UserMode(Arm64Registers.FLAGS, MODE_BITS, 0);
    }

    /** An ASID has its generation above it, so no two spaces get the same. Every change of the mappings takes the lock that is counted. */
    @Override
    public SpaceMembers spaceMembers() {
        return new SpaceMembers("thread.uw.tp_value", "context.id", "mm_lock_seq", Integer.BYTES);
    }

    @Override
    public OptionalLong endOfBareTrampoline() {
        return OptionalLong.empty();
    }

    @Override
    public Optional<BareSignalReturn> bareSignalReturn() {
        return Optional.of(new BareSignalReturn("__kernel_rt_sigreturn", CALL_SIGRETURN, SIGNAL_REGISTERS));
    }

    @Override
    public NarrowCalls narrowCalls() {
        return new NarrowCalls(
                "flags",
                TIF_32BIT,
                Arm64Registers.systemCallArguments(),
                Arm64Registers.NARROW_STACK,
                "__arm64_",
                Optional.of(EXIT_OF_EXEC));
    }

    @Override
    public String systemCallMember() {
        return "syscallno";
    }

    @Override
    public Map<String, Register> savedMembers() {
        return Map.of(
                "regs",
                Arm64Registers.numbered(0),
                "pstate",
                Arm64Registers.FLAGS,
                "orig_x0",
                Arm64Registers.FIRST_OF_CALL);
    }

    @Override
    public String systemCallPrefix() {
        return "__arm64_sys_";
    }

    @Override
    public boolean dispatchesSystemCalls(String function) {
        return function.matches("__arm64_(compat_)?sys_.*|invoke_syscall.*|el0_svc_common.*|do_el0_svc(_compat)?");
    }

    @Override
    public Optional<Transfer> thunkNamed(String function) {
        return Optional.empty();
    }

    @Override
    public boolean misplacesReturn(Instruction call, int version) {
        return false;
    }

    /** The helpers of cpu_online end in a test of one bit, which belongs to the event's own function. */
    @Override
    public OptionalLong pastSiteHelpers(Supplier<Disassembly> start) {
        return start.get().instructions().stream()
                .dropWhile(each -> each.flow() == Instruction.Flow.NEXT)
                .limit(1)
                .filter(each -> each.flow() == Instruction.Flow.CONDITIONAL_JUMP
                        && each.jumpTest().masks().equals(List.of(1L)))
                .mapToLong(Instruction::address)
                .findFirst();
    }

    @Override
    public int probeJumpLength() {
        return 0;
    }

    /** A bti may come first. */
    @Override
    public int entryHookReach() {
        return 3 * Arm64Instruction.LENGTH;
    }

    /** A kprobe on the function's entry hides the first of the two instructions. */
    @Override
    public boolean hasEntryHook(Disassembly start) {
        List<Arm64Instruction> first = start.instructions().stream()
                .map(Arm64Instruction.class::cast)
                .dropWhile(each -> each.controls.isLanding())
                .toList();
        return first.size() > 1
                && (first.getFirst().fields.word() == KEEP_LINK
                        || (first.getFirst().isBreakpoint()
                                && (first.get(1).doesNothing() || first.get(1).isCall())));
    }

    /** With CONFIG_DYNAMIC_FTRACE_WITH_CALL_OPS, a pointer to its ftrace_ops lies just before the next function. */
    @Override
    public byte[] withoutData(byte[] function) {
        boolean endsWithPointer = function.length >= Long.BYTES && function[function.length - 1] == -1;
        return endsWithPointer ? Arrays.copyOf(function, function.length - Long.BYTES) : function;
    }

    @Override
    public boolean mayBeKprobe(ByteBuffer code, int offset) {
        return code.getInt(offset) == Arm64Instruction.KPROBE_TRAP;
    }

    @Override
    public Optional<String> perCpuOffsetVariable() {
        return Optional.empty();
    }

    /** The bits above it may hold a tag. */
    @Override
    public int kernelAddressBit() {
        return 55;
    }

    /** KIMAGE_VADDR, for each VA_BITS_MIN. */
    @Override
    public List<ImageWindow> imageWindows() {
        return Stream.of(48, 47, 42, 39, 36)
                .map(bits -> new ImageWindow((-1L << (bits - 1)) + (1L << 31), 1L << 27, true))
                .toList();
    }

    /** The step then ends in the interrupt's handler, and reinstall_suspended_bps puts the breakpoint back too early. */
    @Override
    public boolean repeatsBreakpoints() {
        return true;
    }

    @Override
    public boolean watchesAfterWrite() {
        return false;
    }

    @Override
    public String libraryFolder() {
        return "aarch64-linux-gnu";
    }
}
