package tracegate.engine.hook;

import java.util.List;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.KprobeEvent;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Kernel;

/** Places kprobes, and explains it when the kernel will not. */
public record Kprobes(Kernel kernel) {
    private static final String NO_INSTRUCTION = "no instruction that can be probed starts at this address";
    private static final int SEARCH_DISTANCE = 128;

    public static void requireSupport(String remedy) {
        if (!PerfEvent.hasKprobes()) {
            throw new Failure("this kernel has no kprobes", remedy);
        }
    }

    static Failure noFunction() {
        return new Failure(
                "no function or event is at this address",
                "if it is in a module, load the module before starting Tracegate; 'tracegate list' shows what there is");
    }

    List<Link> attachOnReturn(Program program, long address) {
        KprobeEvent event = KprobeEvent.onReturn(address).orElse(null);
        if (event == null) {
            return List.of(program.attachTo(open(address, true)));
        }
        List<Link> links =
                Link.inOrder(List.of(() -> List.<Link>of(event::close), () -> List.of(program.attachTo(event.open()))));
        return List.of(Link.counting(links, event::missed));
    }

    Descriptor open(long address, boolean onReturn) {
        try {
            return PerfEvent.kprobe(address, onReturn);
        } catch (SystemCallFailure e) {
            if (e.errno().isDenial()) {
                throw new Failure(
                        "this kernel refuses kprobes (" + e.errno() + ")", "trace an event as a whole (on_<event>)", e);
            }
            if (e.errno().equals(Errno.ENOENT)) {
                throw noFunction();
            }
            throw isAboutInstruction(e) ? refusal(address, onReturn, e) : e;
        }
    }

    /** A refusal does not name the nearest address that takes a probe, which takes a probe on each to find. */
    static Descriptor openOneOfMany(long address) {
        try {
            return PerfEvent.kprobe(address, false);
        } catch (SystemCallFailure e) {
            throw isAboutInstruction(e)
                    ? new Failure("the kernel patches or traps on this instruction", "trace another", e)
                    : e;
        }
    }

    private static boolean isAboutInstruction(SystemCallFailure refusal) {
        return refusal.errno().equals(Errno.EILSEQ) || refusal.errno().equals(Errno.EINVAL);
    }

    private Failure refusal(long address, boolean onReturn, SystemCallFailure cause) {
        Symbol function = kernel.kallsyms().containing(address).orElseThrow();
        OptionalLong nearest = onReturn ? OptionalLong.empty() : nearestAccepted(address, function);
        if (nearest.isEmpty()) {
            return new Failure(
                    "the kernel allows no probe in " + function.name()
                            + ", which is on its blacklist or marked notrace",
                    "trace a caller, or a function that it calls",
                    cause);
        }
        return new Failure(
                cause.errno().equals(Errno.EILSEQ) || !kernel.code().mayStartInstruction(address)
                        ? NO_INSTRUCTION
                        : "the kernel patches or traps on this instruction (a jump label, a static call or a BUG)",
                remedyAt(nearest.getAsLong()),
                cause);
    }

    Failure noInstructionAt(long address) {
        OptionalLong nearest =
                nearestAccepted(address, kernel.kallsyms().containing(address).orElseThrow());
        return new Failure(
                NO_INSTRUCTION,
                nearest.isPresent() ? remedyAt(nearest.getAsLong()) : "take an address from GDB's disassemble");
    }

    private String remedyAt(long nearest) {
        return "the nearest address that can be probed is *0x%x (%s)"
                .formatted(nearest, kernel.kallsyms().describe(nearest));
    }

    private OptionalLong nearestAccepted(long address, Symbol function) {
        return LongStream.rangeClosed(1, SEARCH_DISTANCE)
                .flatMap(distance -> LongStream.of(address + distance, address - distance))
                .filter(candidate -> function.contains(candidate)
                        && kernel.code().hazardAt(candidate).isEmpty()
                        && isAccepted(candidate))
                .findFirst();
    }

    static boolean isAccepted(long address) {
        try (Descriptor _ = PerfEvent.kprobe(address, false)) {
            return true;
        } catch (SystemCallFailure _) {
            return false;
        }
    }
}
