package tracegate.compiler.lang.process;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.FunctionScope;
import tracegate.target.dwarf.DwarfVariable;
import tracegate.target.elf.UsdtProbe;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.Routine;
import tracegate.target.types.Type;

/** {@code arg1}, {@code arg2} and so on, which need no DWARF. */
record NumberedArguments(List<Supplier<Typed>> values) {
    static final NumberedArguments NONE = new NumberedArguments(List.of());

    static NumberedArguments of(UsdtProbe probe, UsdtOperands operands) {
        return of(probe.operands().stream(), operands::valueOf);
    }

    /** These names are there with DWARF too, so that a command does not depend on which debug files are installed. */
    static NumberedArguments ofFunction(
            LoadedFile file, long address, Optional<FunctionScope> scope, boolean hasCParameters) {
        Optional<Routine> entered = file.routineAt(address)
                .filter(routine -> routine.kind() != Routine.Kind.FRAGMENT)
                .filter(routine -> address == routine.start() || address == file.pastFrameSetup(routine.start()));
        if (entered.isPresent()
                && scope.filter(function -> function.isInlined() || (!function.keepsOrder() && hasCParameters))
                        .isEmpty()) {
            List<Register> registers = file.hasGoroutineAt(address)
                    ? HOST.calls().goArguments()
                    : HOST.calls().arguments();
            return of(registers.stream(), register -> new Typed.InWord(Type.LONG, Term.Given.register(register), 0));
        }
        return scope.map(NumberedArguments::declaredIn).orElse(NONE);
    }

    /** Past a prologue, in an inlined copy, and where the compiler has dropped some, the parameters stand in for the registers that they would be passed in. */
    private static NumberedArguments declaredIn(FunctionScope function) {
        return of(
                function.namesOf(DwarfVariable.Kind.PARAMETER).stream()
                        .flatMap(name -> function.variable(name).stream())
                        .filter(value -> !(value.type() instanceof Type.Real))
                        .takeWhile(value -> !(value.type() instanceof Type.Composite)),
                NumberedArguments::asNumber);
    }

    private static Typed asNumber(Typed value) {
        boolean isAddress = value.type() instanceof Type.Pointer || value.type() instanceof Type.Reference;
        return switch (value) {
            case Typed.InMemory(Type _, Term address) when isAddress -> new Typed.InMemory(Type.LONG, address);
            case Typed.InWord(Type _, Term word, int bitOffset)
            when isAddress -> new Typed.InWord(Type.LONG, word, bitOffset);
            default -> value;
        };
    }

    private static <T> NumberedArguments of(Stream<T> sources, Function<T, Typed> valueOf) {
        return new NumberedArguments(sources.<Supplier<Typed>>map(source -> () -> valueOf.apply(source))
                .toList());
    }

    List<String> names() {
        return IntStream.rangeClosed(1, values.size())
                .mapToObj(number -> "arg" + number)
                .toList();
    }

    Optional<Typed> named(String name) {
        return Optional.of(names().indexOf(name))
                .filter(index -> index >= 0)
                .map(index -> values.get(index).get());
    }
}
