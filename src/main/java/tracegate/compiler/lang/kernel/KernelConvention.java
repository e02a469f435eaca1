package tracegate.compiler.lang.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.arch.FarBranch;
import tracegate.arch.FunctionCode;
import tracegate.arch.ResultEvidence;
import tracegate.compiler.lang.check.Returned;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.Convention;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Kernel;
import tracegate.target.types.Type;

/** How a function of the kernel is called, and what it returns. */
record KernelConvention(Kernel kernel, Symbol function) implements ResultEvidence.Code {
    /** gcc renames a function whose signature it changes. clang does not, and changes any that is static. */
    boolean isWhole() {
        return !function.isClone() && (function.isGlobal() || !kernel.isBuiltByClang());
    }

    Convention convention() {
        return kernel.isBuiltByClang()
                ? Convention.byUse(isWhole(), () -> functionAround(function.address()))
                : Convention.keptIf(isWhole());
    }

    /**
     * Whether the arguments are where BTF's prototype has them, which pahole before 1.25 did not check. A function that uses
     * the register of its last parameter has lost none before that.
     */
    boolean keepsParameters(int count) {
        return isWhole()
                || count == 0
                || !isCalledDirectly()
                || convention()
                        .isSurelySet(HOST.calls()
                                .arguments()
                                .get(Math.min(count, HOST.calls().arguments().size()) - 1));
    }

    Typed result(Optional<Type> declared) {
        return isWhole() || (!function.isClone() && !isCalledDirectly())
                ? Returned.of(declared.orElse(Type.LONG))
                : Returned.ifComputed(
                        declared, users -> new ResultEvidence(this).bitsOfResult(function.address(), users));
    }

    private boolean isCalledDirectly() {
        return branchesTo(function.address()).findAny().isPresent();
    }

    @Override
    public Stream<FarBranch> branchesTo(long entry) {
        Symbol callee = kernel.kallsyms().containing(entry).orElseThrow();
        return Stream.<Function<Symbol, List<FarBranch>>>of(kernel.code()::nearBranchesTo, kernel.code()::branchesTo)
                .flatMap(search -> search.apply(callee).stream());
    }

    @Override
    public Optional<FunctionCode> functionAround(long address) {
        return kernel.kallsyms()
                .containing(address)
                .filter(Symbol::isText)
                .map(kernel.code()::wholeOf)
                .map(kernel.code()::codeOf);
    }

    @Override
    public boolean promisesResult(long entry) {
        return kernel.functionTable()
                .preferredAt(entry)
                .filter(caller -> new KernelConvention(kernel, caller).isWhole())
                .flatMap(kernel.functionTable()::signature)
                .filter(signature -> signature.prototype().returnType() != 0)
                .isPresent();
    }
}
