package tracegate.target.kernel;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Function;
import tracegate.platform.support.Glob;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType;
import tracegate.target.btf.BtfType.Prototype;
import tracegate.target.elf.Symbol;

/** Joins kallsyms to BTF. BTF knows functions by name only, so a prototype is given only where the name is enough. */
public final class FunctionTable {
    /** A clone is compiled into its original's object file, so one further away is taken for a namesake's. */
    static final long OBJECT_FILE_REACH = 128 * 1024;

    private static final Set<String> SECTION_MARKS = Set.of("_text", "_stext", "_sinittext", "__pi__text");

    private final Kallsyms kallsyms;
    private final Function<String, Optional<Btf>> btfOfModule;
    private final Map<String, Set<String>> sharedNamesByModule = new HashMap<>();

    /** The entry {@code id} of {@code btf}, which describes a function. */
    public record Signature(Btf btf, int id, Prototype prototype) {}

    FunctionTable(Kallsyms kallsyms, Function<String, Optional<Btf>> btfOfModule) {
        this.kallsyms = kallsyms;
        this.btfOfModule = btfOfModule;
        Map<String, List<Symbol>> byModule = new HashMap<>();
        for (Symbol symbol : kallsyms.symbols()) {
            if (isFunction(symbol)) {
                byModule.computeIfAbsent(symbol.module(), _ -> new ArrayList<>())
                        .add(symbol);
            }
        }
        byModule.forEach((module, functions) -> sharedNamesByModule.put(module, sharedNames(functions)));
    }

    private static Set<String> sharedNames(List<Symbol> functions) {
        Set<String> shared = new HashSet<>();
        Map<String, Symbol> byName = HashMap.newHashMap(functions.size());
        for (Symbol function : functions) {
            if (byName.put(function.name(), function) != null) {
                shared.add(function.name());
            }
        }
        for (Symbol function : functions) {
            if (function.isClone() && !function.isColdPart()) {
                Symbol original = byName.get(function.sourceName());
                if (original != null && Math.abs(original.address() - function.address()) > OBJECT_FILE_REACH) {
                    shared.add(original.name());
                }
            }
        }
        return shared;
    }

    /** Whether the symbol is code, and not one of the linker's marks around code. */
    public static boolean isFunction(Symbol symbol) {
        String name = symbol.name();
        boolean mark = SECTION_MARKS.contains(name)
                || (name.startsWith("__") && (name.endsWith("_text_start") || name.endsWith("_text_end")));
        return symbol.isText() && symbol.size() > 0 && !mark;
    }

    /** Matches by the function's name or, if the pattern has a colon, as {@code module:name}. */
    public static boolean matches(Symbol function, Glob pattern) {
        return pattern.toString().contains(":")
                ? !function.module().isEmpty() && pattern.matches(function.module() + ":" + function.name())
                : pattern.matches(function.name());
    }

    List<KernelFunction> all() {
        return kallsyms.symbols().stream()
                .filter(FunctionTable::isFunction)
                .map(this::describe)
                .toList();
    }

    Optional<KernelFunction> at(long address) {
        return preferredAt(address).map(this::describe);
    }

    /** Of the names of the function at that address, the first that has a prototype, or else the first. */
    public Optional<Symbol> preferredAt(long address) {
        Symbol first = null;
        for (Symbol alias : kallsyms.startingAt(address)) {
            if (isFunction(alias)) {
                if (signature(alias).isPresent()) {
                    return Optional.of(alias);
                }
                first = first == null ? alias : first;
            }
        }
        return Optional.ofNullable(first);
    }

    public Optional<Signature> signature(Symbol symbol) {
        if (symbol.isClone()
                || sharedNamesByModule.getOrDefault(symbol.module(), Set.of()).contains(symbol.name())) {
            return Optional.empty();
        }
        Btf btf = btfOfModule.apply(symbol.module()).orElse(null);
        int id = btf == null ? 0 : btf.function(symbol.name()).orElse(0);
        // An id below the module's first belongs to a function of the kernel itself.
        return btf != null
                        && id >= btf.firstId()
                        && btf.type(id) instanceof BtfType.Function function
                        && btf.type(function.prototype()) instanceof Prototype prototype
                ? Optional.of(new Signature(btf, id, prototype))
                : Optional.empty();
    }

    private KernelFunction describe(Symbol symbol) {
        return signature(symbol)
                .map(signature -> new KernelFunction(
                        symbol,
                        OptionalInt.of(signature.id()),
                        Argument.of(signature.btf(), signature.prototype().fixedParameters())))
                .orElseGet(() -> new KernelFunction(symbol, OptionalInt.empty(), List.of()));
    }
}
