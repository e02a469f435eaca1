package tracegate.compiler.lang;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfTypes;
import tracegate.target.types.TypeTable;

/** Some variables, and the types of a BTF file. */
public record Names(TypeTable types, Map<String, Typed> variables) implements Vocabulary {
    /** The names, in order, are those of the hit's arguments. */
    public static Names ofArguments(Btf btf, String... declarations) {
        Names names = new Names(new BtfTypes(btf), new LinkedHashMap<>());
        for (String declaration : declarations) {
            int space = declaration.lastIndexOf(' ');
            names.variables.put(
                    declaration.substring(space + 1),
                    new Typed.InWord(
                            new Checker(names).typeOf(declaration.substring(0, space)),
                            Term.Given.register(HOST.calls().arguments().get(names.variables.size())),
                            0));
        }
        return names;
    }

    public static Btf kernelTypes() {
        return Btf.read(Path.of("/sys/kernel/btf/vmlinux"), null);
    }

    Term termOf(String expression) {
        return new Checker(this).valueOf(expression).term();
    }

    @Override
    public Optional<Typed> variable(String name) {
        return Optional.ofNullable(variables.get(name));
    }

    @Override
    public boolean isLocal(String name) {
        return variables.containsKey(name);
    }

    @Override
    public OptionalInt traceVariable(String name) {
        return name.equals("n") ? OptionalInt.of(2) : OptionalInt.empty();
    }

    @Override
    public List<String> localNames() {
        return List.copyOf(variables.keySet());
    }
}
