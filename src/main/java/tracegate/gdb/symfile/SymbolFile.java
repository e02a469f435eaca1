package tracegate.gdb.symfile;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.target.kernel.StandIns.CURRENT;
import static tracegate.target.kernel.StandIns.EVENTS;
import static tracegate.target.kernel.StandIns.EVENTS_SIZE;
import static tracegate.target.kernel.StandIns.PER_CPU;
import static tracegate.target.kernel.StandIns.PER_CPU_SIZE;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.FunctionTable;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.PerCpuVariables;
import tracegate.target.kernel.TracefsTypes;

/** Generates the ELF file that describes the running kernel to GDB. */
public final class SymbolFile {
    private final Kernel kernel;
    private final Set<String> omitted;
    private final Map<String, Btf> modules;
    private final ElfWriter elf = new ElfWriter(HOST);
    private final DebugInfo info = new DebugInfo();
    private final TypeUnits types;
    private final SymbolUnits units;
    private final List<Symbol> perCpuSymbols = new ArrayList<>();

    /** @param omitted the modules that GDB knows from other files, "" being the kernel itself */
    private SymbolFile(Kernel kernel, Set<String> omitted) {
        this.kernel = kernel;
        this.omitted = omitted;
        this.modules = kernel.btfByModule();
        this.types = new TypeUnits(info, kernel.btf(), modules, !omitted.contains(""));
        this.units = new SymbolUnits(info, types);
    }

    /** Describes the whole kernel, at run-time addresses. */
    public static Path of(Kernel kernel) {
        return of(kernel, Set.of());
    }

    /** The same file without the symbols of modules whose own files GDB is going to load. */
    public static Path of(Kernel kernel, Set<String> modulesWithDwarf) {
        return cached(kernel, "kernel", modulesWithDwarf, Set.of());
    }

    /** What a real vmlinux lacks, for add-symbol-file: events, {@code current}, and the modules not named. */
    public static Path besideVmlinux(Kernel kernel, Set<String> modulesWithDwarf) {
        return cached(kernel, "companion", modulesWithDwarf, Set.of(""));
    }

    private static Path cached(Kernel kernel, String name, Set<String> modulesWithDwarf, Set<String> alsoOmitted) {
        Set<String> omitted = new TreeSet<>(modulesWithDwarf);
        String variant = String.join(" ", omitted);
        omitted.addAll(alsoOmitted);
        return kernel.cachedFile(name, variant, ".elf", () -> new SymbolFile(kernel, omitted).generate());
    }

    private byte[] generate() {
        // Reading kallsyms and tracefs takes half of the time, and neither needs the other. A failure here is ignored,
        // because it comes up again when this thread asks for the same.
        var _ = CompletableFuture.runAsync(kernel::functionTable);
        List<Event> events = kernel.events();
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
        addMadeUpFunctions(events);
        addCurrent();
        addPerCpuVariables();
        if (omitted.contains("")) {
            units.writePlaceholders(membersNamedLikeStructs());
        }
        types.writeDefinitions();
        info.addTo(elf);
        elf.addContent(".debug_frame", OutermostFrames.section());
        return elf.finish();
    }

    private void addKernelSymbols() {
        PerCpuVariables perCpu = new PerCpuVariables(kernel.kallsyms());
        long text = kernel.textAddress();
        List<Symbol> placed = new ArrayList<>();
        for (Symbol symbol : kernel.kallsyms().symbols()) {
            OptionalLong offset = perCpu.offsetOf(symbol);
            if (offset.isEmpty() && (!symbol.module().isEmpty() || Long.compareUnsigned(symbol.address(), text) >= 0)) {
                placed.add(symbol);
            } else if (offset.isPresent() && !omitted.contains(symbol.module())) {
                perCpuSymbols.add(new Symbol(symbol.name(), PER_CPU + offset.getAsLong(), 0, 'D', symbol.module()));
            }
        }
        // On arm64 modules lie below the kernel too, and the kernel's text has to be the first segment.
        List<SymbolRun> regions = SymbolRun.split(placed).stream()
                .sorted(Comparator.comparing(region -> Long.compareUnsigned(region.address(), text) < 0))
                .toList();
        for (SymbolRun region : regions) {
            if (!omitted.contains(region.module())) {
                String kind = region.code() ? ".text" : ".data";
                String name = region.address() == text ? kind : kind + "." + Long.toHexString(region.address());
                elf.addRegion(name, region.address(), region.size(), region.code(), region.symbols());
                if (region.code()) {
                    units.writeFunctions(functionsOf(region.symbols()));
                }
            }
        }
    }

    /** One function for each address, since GDB has one scope there; its other names are ELF symbols only. */
    private List<Subprogram> functionsOf(List<Symbol> symbols) {
        FunctionTable table = kernel.functionTable();
        List<Subprogram> functions = new ArrayList<>();
        long previous = 0;
        for (Symbol symbol : symbols) {
            if (symbol.address() != previous) {
                table.preferredAt(symbol.address())
                        .ifPresent(function -> functions.add(Subprogram.of(function, table.signature(function))));
            }
            previous = symbol.address();
        }
        return functions;
    }

    private void addMadeUpFunctions(List<Event> events) {
        Subprogram idle = Subprogram.idle(kernel.btf());
        Symbol idleSymbol = idle.symbol();
        // GDB insists on a section called .text.
        String idleSection = omitted.contains("") ? ".text" : ".text.idle";
        elf.addRegion(idleSection, idleSymbol.address(), idleSymbol.size(), true, List.of(idleSymbol));
        units.writeFunctions(List.of(idle));

        List<Subprogram> functions = events.stream()
                .sorted(Comparator.comparingLong(Event::address))
                .map(event -> Subprogram.of(event, modules.getOrDefault(event.module(), kernel.btf())))
                .toList();
        elf.addRegion(
                ".text.events",
                EVENTS,
                EVENTS_SIZE,
                true,
                functions.stream().map(Subprogram::symbol).toList());
        units.writeFunctions(functions);
    }

    /**
     * GDB looks the "pid" of {@code p->pid} up as a variable. Finding none, it reads every unit of a real vmlinux that
     * has a {@code struct pid}, which takes half a minute and 2 GB. A global of that name ends the search first.
     */
    private Set<String> membersNamedLikeStructs() {
        Btf btf = kernel.btf();
        return IntStream.concat(btf.ownIds(BtfKind.STRUCT), btf.ownIds(BtfKind.UNION))
                .mapToObj(btf::type)
                .flatMap(type -> type instanceof BtfType.Composite struct ? struct.members().stream() : Stream.empty())
                .map(BtfType.Member::name)
                .distinct()
                .filter(name -> Stream.of(BtfKind.STRUCT, BtfKind.UNION, BtfKind.ENUM)
                        .anyMatch(kind -> btf.find(kind, name).isPresent()))
                .filter(name -> btf.typedef(name).isEmpty()
                        && btf.enumerator(name).isEmpty()
                        && kernel.kallsyms().address(name).isEmpty())
                .collect(Collectors.toCollection(TreeSet::new));
    }

    private void addCurrent() {
        Symbol current = new Symbol("current", CURRENT, Long.BYTES, 'D', "");
        elf.addRegion(".data", CURRENT, current.size(), false, List.of(current));
        int type = new TracefsTypes(kernel.btf()).closest("struct task_struct *");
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
