package tracegate.target.btf;

import java.util.List;

/** One decoded BTF entry. Other types are referred to by id, 0 being void; what has no name has the name "". */
public sealed interface BtfType {
    record VoidType() implements BtfType {}

    /** {@code bitOffset} and {@code bits} differ from 0 and {@code 8 * size} only in the old form of bitfields. */
    record Int(String name, int size, boolean signed, boolean bool, int bitOffset, int bits) implements BtfType {}

    record FloatingPoint(String name, int size) implements BtfType {}

    record Pointer(int target) implements BtfType {}

    record Array(int element, int length) implements BtfType {}

    record Composite(String name, boolean union, int size, List<Member> members) implements BtfType {}

    /** {@code bitSize} is 0 unless the member is a bitfield. */
    record Member(String name, int type, int bitOffset, int bitSize) {}

    /** An enumeration with no enumerators is only declared. */
    record Enumeration(String name, int size, boolean signed, List<Enumerator> enumerators) implements BtfType {}

    record Enumerator(String name, long value) {}

    /** A struct or union that is declared but not defined. */
    record Forward(String name, boolean union) implements BtfType {}

    record Typedef(String name, int target) implements BtfType {}

    record Qualified(Qualifier qualifier, int target) implements BtfType {}

    enum Qualifier {
        CONST,
        VOLATILE,
        RESTRICT
    }

    /** An annotation of a type, such as "user" for {@code __user}. */
    record TypeTag(String name, int target) implements BtfType {}

    /** An annotation of a declaration, or of its member or parameter {@code component} unless that is -1. */
    record DeclarationTag(String name, int target, int component) implements BtfType {}

    record Function(String name, int prototype) implements BtfType {}

    /** A variadic prototype ends with a parameter of type 0. */
    record Prototype(int returnType, List<Parameter> parameters) implements BtfType {
        public boolean variadic() {
            return !parameters.isEmpty() && parameters.getLast().type() == 0;
        }

        /** The parameters without the mark of a variadic prototype. */
        public List<Parameter> fixedParameters() {
            return variadic() ? parameters.subList(0, parameters.size() - 1) : parameters;
        }
    }

    record Parameter(String name, int type) {}

    record Variable(String name, int type) implements BtfType {}

    record DataSection(String name, int size, List<Placement> placements) implements BtfType {}

    /** Where in its section the {@link Variable} with the id {@code variable} lies. */
    record Placement(int variable, int offset, int size) {}
}
