package tracegate.compiler.lang.dwarf;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.abi.CallingConvention;
import tracegate.compiler.lang.abi.DwarfLocation;
import tracegate.compiler.lang.check.Members;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.syntax.Span;
import tracegate.target.dwarf.DwarfTypes;
import tracegate.target.dwarf.DwarfVariable;
import tracegate.target.dwarf.Operation;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.types.Type;

/** The variables of a function at one place in it. */
public final class FunctionScope {
    private final SourcePoint place;
    private final DwarfTypes types;
    private final Convention convention;
    private final Addresses addresses;
    private final List<DwarfVariable> variables;

    public FunctionScope(SourcePoint place, DwarfTypes types, Convention convention, Addresses addresses) {
        this.addresses = addresses;
        this.place = place;
        this.types = types;
        this.convention = convention;
        this.variables = place.variables(types);
    }

    /** A variable of this function; in C++, a member of {@code this}; or, as in GDB, {@code function::name} of another function here. */
    public Optional<Typed> variable(String name) {
        int split = name.lastIndexOf("::");
        if (split > 0) {
            return place.within(name.substring(0, split))
                    .flatMap(other -> at(other).variable(name.substring(split + 2)))
                    .or(() -> memberOfBase(name.substring(0, split), name.substring(split + 2)));
        }
        return own(name).map(this::valueOf).or(() -> memberOfThis(name));
    }

    /** A variable of a function that this function is inlined in, or that is inlined here. */
    public Optional<Typed> nearby(String name) {
        return place.others().stream()
                .flatMap(other -> at(other).variable(name).stream())
                .findFirst();
    }

    private FunctionScope at(SourcePoint other) {
        return new FunctionScope(other, types, convention, addresses);
    }

    public boolean isInlined() {
        return place.isInlined();
    }

    public boolean has(String name) {
        return own(name).isPresent();
    }

    public boolean isKnownToGdb(String name) {
        return has(name) && place.isInnermost();
    }

    /** Whether the variable is in a register or at a fixed distance from a register, also for GDB, which knows nothing of location views. */
    public boolean hasPlainLocation(String name) {
        Optional<List<Operation>> forGdb = place.withoutView().variables(types).stream()
                .filter(variable -> variable.name().equals(name))
                .findFirst()
                .map(DwarfVariable::location);
        return own(name)
                .filter(variable -> !isUnborn(variable) && !(variable.type() instanceof Type.Reference))
                .map(DwarfVariable::location)
                .filter(steps -> steps.size() == 1
                        && !(steps.getFirst() instanceof Operation.Bytes)
                        && forGdb.equals(Optional.of(steps)))
                .isPresent();
    }

    public List<String> namesOf(DwarfVariable.Kind kind) {
        return variables.stream()
                .filter(variable -> variable.kind() == kind)
                .map(DwarfVariable::name)
                .distinct()
                .toList();
    }

    /** Empty also if a block declares it extern. */
    private Optional<DwarfVariable> own(String name) {
        return variables.stream()
                .filter(variable -> variable.name().equals(name))
                .findFirst()
                .filter(variable -> variable.kind() != DwarfVariable.Kind.DECLARED);
    }

    /** A member of {@code this} as one of its classes has it. */
    private Optional<Typed> memberOfBase(String base, String name) {
        Span span = Span.of(name);
        return memberOfThis(name)
                .flatMap(_ -> own("this"))
                .flatMap(self -> Members.inClass(valueOf(self), base.replaceFirst(".*::", ""), name, span));
    }

    private Optional<Typed> memberOfThis(String name) {
        return own("this")
                .filter(self -> self.type() instanceof Type.Pointer(Type target)
                        && Type.defined(target) instanceof Type.Composite struct
                        && struct.member(name).isPresent())
                .map(self -> Members.along(valueOf(self), Span.of(name), name));
    }

    /** LLVM describes a value that it has optimised away by a formula, and clang 14 gets signs and constants in those wrong. */
    private boolean isDoubtful(DwarfVariable variable) {
        List<Operation> steps = variable.location();
        return steps.size() > 2 && steps.getLast() instanceof Operation.OnStack && !place.isByGcc();
    }

    private Typed valueOf(DwarfVariable variable) {
        if (isDoubtful(variable)) {
            return new Typed.Unavailable(variable.type(), Typed.Unavailable.OPTIMISED_OUT);
        }
        Typed described = isUnborn(variable)
                ? new Typed.Unavailable(variable.type(), "has no value before the function's prologue")
                : Locations.of(variable, Optional.of(place), addresses);
        if (described instanceof Typed.InWord(Type type, Term.Given(Op.ReadRegister(Register register)), int _)
                && isAsPassed(variable)
                && !convention.mayBeSet(register)) {
            return new Typed.Unavailable(type, "is not used, so its callers may not pass it");
        }
        return described instanceof Typed.Unavailable ? passed(variable).orElse(described) : described;
    }

    private boolean isAsPassed(DwarfVariable variable) {
        return variable.kind() == DwarfVariable.Kind.PARAMETER
                && !place.isInlined()
                && (place.isFirstInstruction() || variable.isEverywhere());
    }

    /** Whether {@code arg1} and the others can be taken from the registers. */
    public boolean keepsOrder() {
        return convention.keepsOrder() || isUnoptimised();
    }

    /** Whether the function has parameters, and each parameter has a place on the stack throughout. */
    public boolean isUnoptimised() {
        List<DwarfVariable> parameters = place.parameters(types);
        return !parameters.isEmpty()
                && parameters.stream()
                        .allMatch(parameter -> parameter.isEverywhere()
                                && !parameter.location().isEmpty()
                                && parameter.location().getFirst() instanceof Operation.FromFrameBase);
    }

    /** Whether DWARF puts the variable in a part of the stack that the function has yet to fill. */
    private boolean isUnborn(DwarfVariable variable) {
        if (!place.isFirstInstruction()
                || !variable.isEverywhere()
                || variable.location().isEmpty()) {
            return false;
        }
        boolean countsFromCall =
                place.frameBase().equals(Optional.of(List.<Operation>of(new Operation.FrameAddress())));
        return variable.location().getFirst() instanceof Operation.FromFrameBase(long offset)
                && !(countsFromCall && offset >= 0);
    }

    /** C++ has C's convention but for classes, which it may pass by a hidden pointer. */
    private boolean passesNoClass(List<DwarfVariable> parameters) {
        return Stream.concat(
                        Stream.of(place.resultType(types)), parameters.stream().map(DwarfVariable::type))
                .map(Type::defined)
                .noneMatch(Type.Composite.class::isInstance);
    }

    /** A constructor or destructor lists parameters that only some of its copies have. */
    private static boolean areAllThere(List<DwarfVariable> parameters) {
        return parameters.stream().noneMatch(parameter -> parameter.location().isEmpty());
    }

    private Optional<Typed> passed(DwarfVariable variable) {
        if (!place.isFirstInstruction()
                || place.isInlined()
                || !keepsOrder()
                || variable.kind() != DwarfVariable.Kind.PARAMETER) {
            return Optional.empty();
        }
        List<DwarfVariable> parameters = place.parameters(types);
        int index = parameters.stream().map(DwarfVariable::name).toList().indexOf(variable.name());
        if (index < 0
                || !(place.isC()
                        || (place.isCOrCPlusPlus()
                                && passesNoClass(parameters)
                                && areAllThere(parameters.subList(0, index + 1))))) {
            return Optional.empty();
        }
        List<DwarfLocation> locations = CallingConvention.locate(
                place.resultType(types),
                parameters.stream().map(DwarfVariable::type).toList());
        return Optional.of(Passed.at(locations.get(index), variable.type()))
                .filter(value -> !(value instanceof Typed.Unavailable))
                .filter(_ -> !(locations.get(index) instanceof DwarfLocation.InRegister(Register register))
                        || convention.isSurelySet(register));
    }
}
