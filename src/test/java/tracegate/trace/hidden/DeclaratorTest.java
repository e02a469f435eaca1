package tracegate.trace.hidden;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DeclaratorTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            char *[4]                  | array
            char (*)[4]                | pointer
            int (*[2])(int)            | array
            int (* const)(int, char *) | pointer
            int (char *)               | function
            struct s { int a[3]; } *   | pointer
            struct s { int *a; }       | other
            """)
    void findsTheOutermostPartOfAType(String type, String expected) {
        Declarator found = Declarator.of(type);
        assertThat(found.isArray()).isEqualTo(expected.equals("array"));
        assertThat(found.isPointer()).isEqualTo(expected.equals("pointer"));
        assertThat(found.isFunction()).isEqualTo(expected.equals("function"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            void (*(*handler)(int))(int);  | handler | 0
            const char * const names[2];   | names   | 0
            enum {A, B = 3} state : 2;     | state   | 2
            """)
    void findsAMembersNameAndWidth(String member, String name, int width) {
        assertThat(Declarator.of(member).name()).isEqualTo(name);
        assertThat(Declarator.of(member).bitSize()).isEqualTo(width);
    }

    @Test
    void splitsOnlyAtOutermostCommas() {
        assertThat(ExpressionText.split("a, b[1,2] , c == ','")).containsExactly("a", "b[1,2]", "c == ','");
    }

    @Test
    void findsEverySideOfNestedConditionals() {
        assertThat(ExpressionText.alternatives("a?b:c?f::d:(x?y:z)")).containsExactly("b", "f::d", "(x?y:z)");
        assertThat(ExpressionText.alternatives("a?b?c:d:e")).containsExactly("c", "d", "e");
    }
}
