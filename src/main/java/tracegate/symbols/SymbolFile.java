package tracegate.symbols;

import static tracegate.layout.ReservedAddresses.CURRENT;
import static tracegate.layout.ReservedAddresses.EVENTS;
import static tracegate.layout.ReservedAddresses.EVENTS_SIZE;
import static tracegate.layout.ReservedAddresses.PER_CPU;
import static tracegate.layout.ReservedAddresses.PER_CPU_SIZE;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import tracegate.btf.Btf;

/** Generates the ELF file that describes the running kernel to GDB. */
final class SymbolFile {
    private final Kernel kernel;
    private final Set<String> omitted;
    private final Map<String, Btf> modules;
    private final ElfWriter elf = new ElfWriter();
    private final DebugInfo info = new DebugInfo();
    private final TypeUnits types;
    private final SymbolUnits units;
    private final List<Symbol> perCpuSymbols = new ArrayList<>();

    /** @param omitted the modules that GDB knows from other files, "" being the kernel itself */
    SymbolFile(Kernel kernel, Set<String> omitted) {
        this.kernel = kernel;
        this.omitted = omitted;
        this.modules = kernel.btfByModule();
        this.types = new TypeUnits(info, kernel.btf(), modules);
        this.units = new SymbolUnits(info, types);
    }

    byte[] generate() {
        if (!omitted.contains("")) {
            types.defineAll(kernel.btf());
        }
        modules.forEach((module, btf) -> {
            if (!omitted.contains(module)) {
                types.defineAll(btf);
            }
        });
        // The stub's answer to qOffsets moves the first segment to _text, so that must be the kernel's text.
        addKernelSymbols();
        addMadeUpFunctions();
        addCurrent();
        addPerCpuVariables();
        types.writeDefinitions();
        info.addTo(elf);
        elf.addContent(".debug_frame", OutermostFrames.section());
        return elf.finish();
    }

    /** Makes a region of each run of code or data that belongs to one module. */
    private void addKernelSymbols() {
        PerCpuVariables perCpu = new PerCpuVariables(kernel.kallsyms());
        long text = kernel.textAddress();
        List<Symbol> run = new ArrayList<>();
        for (Symbol symbol : kernel.kallsyms().symbols()) {
            OptionalLong offset = perCpu.offsetOf(symbol);
            if (offset.isPresent()) {
                if (!omitted.contains(symbol.module())) {
                    perCpuSymbols.add(new Symbol(symbol.name(), PER_CPU + offset.getAsLong(), 0, 'D', symbol.module()));
                }
            } else if (Long.compareUnsigned(symbol.address(), text) >= 0) {
                if (!run.isEmpty() && !continues(run.getLast(), symbol)) {
                    addRun(run);
                    run = new ArrayList<>();
                }
                run.add(symbol);
            }
        }
        addRun(run);
    }

    private static boolean continues(Symbol last, Symbol next) {
        return last.module().equals(next.module()) && last.isText() == next.isText();
    }

    private void addRun(List<Symbol> run) {
        Symbol first = run.getFirst();
        if (omitted.contains(first.module())) {
            return;
        }
        long size = run.getLast().address() + run.getLast().size() - first.address();
        elf.addRegion(regionName(first), first.address(), size, first.isText(), run);
        if (first.isText()) {
            units.writeFunctions(functionsOf(run));
        }
    }

    private String regionName(Symbol first) {
        String kind = first.isText() ? ".text" : ".data";
        boolean kernelText = first.isText() && first.address() == kernel.textAddress();
        return kernelText ? kind : kind + "." + Long.toHexString(first.address());
    }

    /** One function for each address, since GDB has one scope there; its other names are ELF symbols only. */
    private List<Subprogram> functionsOf(List<Symbol> run) {
        FunctionTable table = kernel.functionTable();
        List<Subprogram> functions = new ArrayList<>();
        long previous = 0;
        for (Symbol symbol : run) {
            if (symbol.address() != previous) {
                table.preferredAt(symbol.address())
                        .ifPresent(function -> functions.add(Subprogram.of(function, table.signature(function))));
            }
            previous = symbol.address();
        }
        return functions;
    }

    private void addMadeUpFunctions() {
        Subprogram idle = Subprogram.idle(kernel.btf());
        Symbol idleSymbol = idle.symbol();
        // GDB insists on a section called .text.
        String idleSection = omitted.contains("") ? ".text" : ".text.idle";
        elf.addRegion(idleSection, idleSymbol.address(), idleSymbol.size(), true, List.of(idleSymbol));
        units.writeFunctions(List.of(idle));

        List<Subprogram> events = kernel.events().stream()
                .sorted(Comparator.comparingLong(Event::address))
                .map(event -> Subprogram.of(event, modules.getOrDefault(event.module(), kernel.btf())))
                .toList();
        elf.addRegion(".text.events", EVENTS, EVENTS_SIZE, true, events.stream().map(Subprogram::symbol).toList());
        units.writeFunctions(events);
    }

    private void addCurrent() {
        Symbol current = new Symbol("current", CURRENT, Long.BYTES, 'D', "");
        elf.addRegion(".data", CURRENT, current.size(), false, List.of(current));
        int type = new TypeNames(kernel.btf()).closest("struct task_struct *");
        units.writeVariable("", current.name(), kernel.btf(), type, CURRENT);
    }

    private void addPerCpuVariables() {
        elf.addRegion(".data.percpu", PER_CPU, PER_CPU_SIZE, false, perCpuSymbols);
        if (!omitted.contains("")) {
            for (PerCpuVariables.Variable variable : PerCpuVariables.of(kernel.btf())) {
                units.writeVariable("", variable.name(), kernel.btf(), variable.type(), PER_CPU + variable.offset());
            }
        }
        // A module's BTF cannot know where the loader put its variables.
        for (Symbol symbol : perCpuSymbols) {
            Btf btf = modules.get(symbol.module());
            if (btf != null) {
                PerCpuVariables.of(btf).stream()
                        .filter(variable -> variable.name().equals(symbol.name()))
                        .findFirst()
                        .ifPresent(variable -> units.writeVariable(
                                symbol.module(), symbol.name(), btf, variable.type(), symbol.address()));
            }
        }
    }
}
