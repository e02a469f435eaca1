package tracegate.compiler.lang.kernel;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.DwarfGlobals;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.Cpus;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfTypes;
import tracegate.target.dwarf.DwarfTypes;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.KernelDwarf;
import tracegate.target.kernel.PerCpuArea;
import tracegate.target.kernel.PerCpuVariables;
import tracegate.target.types.Type;

/** The kernel's and its modules' variables and functions. Without DWARF, only per-CPU variables have types. */
record Globals(Kernel kernel, KernelDwarf dwarf, Optional<SourcePoint> place, DwarfTypes types, String module) {
    private static final Term THIS_AREA = new Term.Given(new Op.KernelArea());

    /** Empty also for a name that several symbols have, unless DWARF says which is meant. */
    Optional<Typed> named(String name) {
        return described().inOwnUnit(name).or(() -> perCpuInBtf(name)).or(() -> bySymbol(name));
    }

    private Optional<Typed> bySymbol(String name) {
        List<Symbol> symbols = symbolsNamed(name);
        return modulesWith(name, symbols)
                .flatMap(owner -> dwarf.of(owner).flatMap(file -> described().in(file, name)).stream())
                .findFirst()
                .or(() -> symbols.size() == 1 ? Optional.of(bare(symbols.getFirst())) : Optional.empty());
    }

    /** Whether the place, or a global of that name, is described by DWARF that GDB does not have. */
    boolean isBeyondGdb(String name) {
        return dwarf.isBeyondGdb(module)
                || (dwarf.hasAnyBeyondGdb()
                        && symbolsNamed(name).stream().map(Symbol::module).anyMatch(dwarf::isBeyondGdb));
    }

    DwarfGlobals described() {
        return new DwarfGlobals(
                place,
                types,
                name -> symbolsNamed(name).stream()
                        .filter(symbol -> symbol.isGlobal() && offsetOf(symbol).isEmpty())
                        .mapToLong(Symbol::address)
                        .findFirst());
    }

    /** The symbols of that name in the place's own module; failing that, the exported symbols; failing that, all of them. */
    private List<Symbol> symbolsNamed(String name) {
        List<Symbol> all = kernel.kallsyms().named(name);
        return Stream.<Predicate<Symbol>>of(
                        symbol -> !module.isEmpty() && symbol.module().equals(module), Symbol::isGlobal)
                .map(test -> all.stream().filter(test).toList())
                .filter(found -> !found.isEmpty())
                .findFirst()
                .orElse(all);
    }

    /** A search of a kernel's DWARF takes a second, so it is made only for a variable that a symbol table has. */
    private Stream<String> modulesWith(String name, List<Symbol> symbols) {
        return symbols.isEmpty()
                ? dwarf.modules().stream()
                        .filter(owner -> name.contains("::")
                                || dwarf.of(owner)
                                        .filter(file -> file.elf().symbol(name).isPresent())
                                        .isPresent())
                : symbols.stream()
                        .filter(symbol -> !symbol.isText())
                        .map(Symbol::module)
                        .distinct();
    }

    private Typed bare(Symbol symbol) {
        if (symbol.isText()) {
            return new Typed.InMemory(new Type.Function(), Term.of(symbol.address()));
        }
        OptionalLong offset = offsetOf(symbol);
        if (offset.isEmpty()) {
            return new Typed.Untyped(symbol.name(), Term.of(symbol.address()));
        }
        // A module's BTF cannot know where the loader put its variables.
        Term address = THIS_AREA.plus(offset.getAsLong());
        return kernel.moduleBtf(symbol.module())
                .flatMap(btf -> perCpuIn(btf, symbol.name())
                        .<Typed>map(variable -> new Typed.InMemory(new BtfTypes(btf).of(variable.type()), address)))
                .orElse(new Typed.Untyped(symbol.name(), address));
    }

    private OptionalLong offsetOf(Symbol symbol) {
        return new PerCpuVariables(kernel.kallsyms()).offsetOf(symbol);
    }

    private Optional<Typed> perCpuInBtf(String name) {
        return perCpuIn(kernel.btf(), name)
                .map(variable -> new Typed.InMemory(
                        new BtfTypes(kernel.btf()).of(variable.type()), THIS_AREA.plus(variable.offset())));
    }

    private static Optional<PerCpuVariables.Variable> perCpuIn(Btf btf, String name) {
        return PerCpuVariables.of(btf).stream()
                .filter(variable -> variable.name().equals(name))
                .findFirst();
    }

    /** That CPU's copy of a per-CPU variable. A number that is no CPU's leads to a bad address. */
    Optional<Typed> onCpu(String name, Term cpu) {
        if (!(named(name).orElse(null) instanceof Typed.InMemory(Type type, Term address))) {
            return Optional.empty();
        }
        if (address.equals(THIS_AREA)) {
            return Optional.of(new Typed.InMemory(type, areaOf(cpu)));
        }
        return address instanceof Term.Alu(AluOp _, Term area, Term.Constant(long offset)) && area.equals(THIS_AREA)
                ? Optional.of(new Typed.InMemory(type, areaOf(cpu).plus(offset)))
                : Optional.empty();
    }

    private Term areaOf(Term cpu) {
        if (cpu instanceof Term.Constant(long number)) {
            return Term.of(kernel.perCpu().base(Math.clamp(number, -1, Integer.MAX_VALUE)));
        }
        // Bindings count up from 0, and the body has no other.
        Term number = new Term.Bound(-1);
        return new Term.Let(-1, cpu, areaAmong(number, 0, Cpus.possible()));
    }

    /** Areas are evenly spaced within a NUMA node, so few tests tell them apart. */
    private Term areaAmong(Term cpu, int first, int beyond) {
        PerCpuArea areas = kernel.perCpu();
        long base = areas.base(first);
        long stride = beyond - first > 1 ? areas.base(first + 1) - base : 0;
        int end = IntStream.range(first, beyond)
                .filter(other -> areas.base(other) != base + (other - first) * stride)
                .findFirst()
                .orElse(beyond);
        return cpu.compare(Relation.LT, Term.of(end))
                .choose(
                        cpu.alu(AluOp.MUL, Term.of(stride)).plus(base - first * stride),
                        end == beyond ? new Term.Fault() : areaAmong(cpu, end, beyond));
    }
}
