package tracegate.target.space;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tracegate.arch.FarBranch;
import tracegate.arch.FunctionCode;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.CallSite;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.EventSchema;
import tracegate.target.kernel.EventText;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.KernelCode;
import tracegate.target.kernel.StandIns;

/** The kernel and the modules that it has at present. */
public final class KernelSpace implements CodeSpace {
    /** The idle loop runs these where RCU is not watching, and so where no program may run. */
    private static final Pattern IDLE =
            Pattern.compile("arch_cpu_idle|default_idle(_call)?|rcu_(idle|eqs|dynticks).*|ct_(idle|kernel|nmi|irq)_.*");

    private final Supplier<Kernel> current;
    private final Memory memory;
    private @Nullable EventText eventText;
    private @Nullable Kernel formatted;

    public KernelSpace(Supplier<Kernel> current, Memory memory) {
        this.current = current;
        this.memory = memory;
    }

    public Kernel kernel() {
        return current.get();
    }

    @Override
    public Memory memory() {
        return memory;
    }

    @Override
    public long textAddress() {
        return kernel().textAddress();
    }

    /** The event that an address stands for, or is a call site of. */
    public Optional<EventSchema> eventAt(long address) {
        Kernel kernel = kernel();
        return kernel.eventAt(address)
                .or(() -> kernel.siteAt(address).map(CallSite::event))
                .map(event -> new EventSchema(event.system(), kernel.format(event)));
    }

    @Override
    public synchronized EventText eventText() {
        if (eventText == null || !kernel().equals(formatted)) {
            formatted = kernel();
            eventText = new EventText(
                    kernel().printkFormats(), address -> kernel().kallsyms().containing(address));
        }
        return eventText;
    }

    @Override
    public String describe(long address) {
        return kernel().eventAt(address)
                .map(Event::functionName)
                // A BPF program may lie just after a module's last variable, whose size is a guess.
                .or(() -> functionContaining(address).map(function -> function.describe(address)))
                .orElseGet(() -> "0x" + Long.toHexString(address));
    }

    @Override
    public Optional<Symbol> functionContaining(long address) {
        return address >= 0 || StandIns.isEvent(address)
                ? Optional.empty()
                : kernel().kallsyms().containing(address).filter(Symbol::isText);
    }

    @Override
    public Optional<FunctionCode> codeAt(long address) {
        KernelCode code = kernel().code();
        return functionContaining(address).map(code::wholeOf).map(code::codeOf);
    }

    @Override
    public boolean lacksFrameRecordAt(long address) {
        return functionContaining(address)
                .filter(function -> kernel().code().lacksFrameRecordAt(address, function))
                .isPresent();
    }

    @Override
    public List<FarBranch> branchesTo(Symbol function) {
        return kernel().code().branchesTo(function);
    }

    @Override
    public void requireSafeMatch(long address) {
        functionContaining(address)
                .filter(function -> !kernel().code().hasEntryHook(function)
                        || IDLE.matcher(function.name()).matches())
                .ifPresent(function -> {
                    throw new Failure(
                            "the kernel allows no probe in " + function.name(),
                            "trace a caller, or a function that it calls");
                });
    }
}
