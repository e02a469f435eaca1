package tracegate.arch.x86;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.arch.KernelRules;
import tracegate.arch.Register;
import tracegate.arch.Transfer;

/** Linux on x86-64. */
final class X86Kernel implements KernelRules {
    private static final String INDIRECT_THUNK = "__x86_indirect_\\w*thunk_(r\\w+)";
    private static final int USER_RING = 3;
    private static final int TS_COMPAT = 2;
    private static final int ENDBR_LENGTH = 4;
    private static final int HOOK_LENGTH = 5;
    private static final int CALL_LENGTH = 5;
    private static final byte NEAR_JUMP = (byte) 0xe9;

    @Override
    public UserMode userMode() {
        return new UserMode(X86Registers.CS, USER_RING, USER_RING);
    }

    /** flush_tlb_mm_range raises the generation. */
    @Override
    public SpaceMembers spaceMembers() {
        return new SpaceMembers("thread.fsbase", "context.ctx_id", "context.tlb_gen", Long.BYTES);
    }

    /** Any kernel that has the features that are asked for will do. */
    @Override
    public int oldestVersion() {
        return 0;
    }

    @Override
    public Optional<BareSignalReturn> bareSignalReturn() {
        return Optional.empty();
    }

    /** Modules come after it. */
    @Override
    public List<ImageWindow> imageWindows() {
        return List.of(new ImageWindow(0xffffffff_80000000L, 1L << 30, false));
    }

    @Override
    public int kernelAddressBit() {
        return Long.SIZE - 1;
    }

    @Override
    public boolean repeatsBreakpoints() {
        return false;
    }

    @Override
    public boolean watchesAfterWrite() {
        return true;
    }

    /** The whole struct is a part of the kernel's interface to programs. */
    @Override
    public Map<String, Register> savedMembers() {
        return Map.of();
    }

    @Override
    public int probeJumpLength() {
        return CALL_LENGTH;
    }

    @Override
    public byte[] withoutData(byte[] function) {
        return function;
    }

    @Override
    public boolean mayBeKprobe(ByteBuffer code, int offset) {
        return code.get(offset) == X86.INT3 || code.get(offset) == NEAR_JUMP;
    }

    /** "add $8, %rsp; ret", which ends the trampolines that Python makes for perf. */
    @Override
    public OptionalLong endOfBareTrampoline() {
        return OptionalLong.of(0xc308c48348L);
    }

    @Override
    public NarrowCalls narrowCalls() {
        return new NarrowCalls(
                "status",
                TS_COMPAT,
                List.of(
                        X86Registers.RBX,
                        X86Registers.RCX,
                        X86Registers.RDX,
                        X86Registers.RSI,
                        X86Registers.RDI,
                        X86Registers.RBP),
                X86Registers.RSP,
                "__ia32_",
                Optional.empty());
    }

    @Override
    public String systemCallMember() {
        return "orig_ax";
    }

    @Override
    public String systemCallPrefix() {
        return "__x64_sys_";
    }

    @Override
    public boolean dispatchesSystemCalls(String function) {
        return function.matches("__(x64|ia32)_(compat_)?sys_.*|(x64|ia32)_sys_call|do_syscall_64");
    }

    @Override
    public Optional<Transfer> thunkNamed(String function) {
        if (function.endsWith("_return_thunk") || function.equals("__static_call_return")) {
            return Optional.of(new Transfer.Return());
        }
        return Optional.of(function)
                .filter(name -> name.startsWith("__x86_indirect_"))
                .flatMap(name -> X86.ARCHITECTURE.registers().named(name.replaceFirst(INDIRECT_THUNK, "$1")))
                .map(Transfer.Indirect::through);
    }

    /**
     * int3_emulate_call takes every call to be five bytes long, and a call of the retpoline for r8 to r15 has a sixth, a prefix. Linux 7.2 has the
     * fix for that. kprobe_emulate_call_indirect had the same fault until commit f5d03da48d06.
     */
    @Override
    public boolean misplacesReturn(Instruction call, int version) {
        boolean hasIndirectFix = version >= KernelRules.version(6, 7, 0)
                || (version >= KernelRules.version(6, 1, 72) && version < KernelRules.version(6, 2, 0));
        return call.isCall()
                && call.bytes().length != CALL_LENGTH
                && (call.flow() == Instruction.Flow.CALL ? version < KernelRules.version(7, 2, 0) : !hasIndirectFix);
    }

    @Override
    public OptionalLong pastSiteHelpers(Supplier<Disassembly> start) {
        return OptionalLong.empty();
    }

    @Override
    public int entryHookReach() {
        return ENDBR_LENGTH + HOOK_LENGTH;
    }

    /** An endbr64 may come first, or one of the no-ops that the kernel seals it with (apply_seal_endbr). */
    @Override
    public boolean hasEntryHook(Disassembly start) {
        return start.instructions().stream()
                .dropWhile(each -> each.doesNothing() && each.bytes().length == ENDBR_LENGTH)
                .limit(1)
                .anyMatch(each -> each.bytes().length == HOOK_LENGTH
                        && (each.doesNothing() || each.flow() == Instruction.Flow.CALL));
    }

    @Override
    public Optional<String> perCpuOffsetVariable() {
        return Optional.of("this_cpu_off");
    }

    @Override
    public String libraryFolder() {
        return "x86_64-linux-gnu";
    }
}
