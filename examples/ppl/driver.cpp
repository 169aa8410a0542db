// Replays scripts of operations on the Parma Polyhedra Library. main.rs builds and runs it, and
// script.rs describes the operations.
//
// Usage: driver polyhedra|octagon SCRIPTS
// Prints one line for each question, then the CPU seconds that the operations took.

#include <ppl.hh>

#include <ctime>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

using namespace Parma_Polyhedra_Library;

enum class Kind : char {
  Start = 'n', AtLeast = '>', Equal = '=', Image = 'a', Project = 'p', Copy = 'c', Swap = 's',
  Hull = 'h', Bound = 'b', Includes = 'i', Fresh = 'f', Same = 'q',
};

// A line of a script: a letter, an index, a denominator, a constant, and the coefficients.
struct Step {
  Kind kind;
  dimension_type index;
  Coefficient denominator;
  Linear_Expression form;
};

std::vector<Step> read_steps(const char *path) {
  std::vector<Step> steps;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    std::istringstream words(line);
    char letter;
    Step step;
    Coefficient number;
    words >> letter >> step.index >> step.denominator >> number;
    step.kind = static_cast<Kind>(letter);
    step.form += number;
    for (dimension_type dim = 0; words >> number; ++dim) {
      if (number != 0) add_mul_assign(step.form, number, Variable(dim));
    }
    steps.push_back(step);
  }
  return steps;
}

template <class Shape> std::string bounds(const Shape &shape, const Linear_Expression &form) {
  if (shape.is_empty()) return "empty";
  Coefficient above, below;
  bool attained;
  const auto text = [&] {
    mpq_class value(above, below);
    value.canonicalize();
    return value.get_str();
  };
  const std::string lo = shape.minimize(form, above, below, attained) ? text() : "-inf";
  return lo + " " + (shape.maximize(form, above, below, attained) ? text() : "inf");
}

template <class Shape> std::string replay(const std::vector<Step> &steps) {
  std::vector<Shape> stack;
  stack.reserve(8);
  std::string answers;
  const auto answer = [&](bool yes) { answers += yes ? "yes\n" : "no\n"; };
  for (const Step &step : steps) {
    const auto top = [&]() -> Shape & { return stack.back(); };
    const auto second = [&]() -> Shape & { return stack[stack.size() - 2]; };
    switch (step.kind) {
    case Kind::Start:
      stack.clear();
      stack.emplace_back(step.index);
      break;
    case Kind::AtLeast: top().add_constraint(step.form >= 0); break;
    case Kind::Equal: top().add_constraint(step.form == 0); break;
    case Kind::Image: top().affine_image(Variable(step.index), step.form, step.denominator); break;
    case Kind::Project: top().unconstrain(Variable(step.index)); break;
    case Kind::Copy: stack.push_back(top()); break;
    case Kind::Swap: top().m_swap(second()); break;
    case Kind::Hull:
      second().upper_bound_assign(top());
      stack.pop_back();
      break;
    case Kind::Bound: answers += bounds(top(), step.form) + "\n"; break;
    case Kind::Includes: answer(second().contains(top())); break;
    case Kind::Fresh:
      stack.emplace_back(top().space_dimension(), step.index ? EMPTY : UNIVERSE);
      break;
    case Kind::Same:
      answer(second() == top());
      stack.pop_back();
      break;
    }
  }
  return answers;
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  const std::vector<Step> steps = read_steps(arguments[2]);
  const bool octagon = std::string(arguments[1]) == "octagon";
  const std::clock_t start = std::clock();
  const std::string answers =
      octagon ? replay<Octagonal_Shape<mpq_class>>(steps) : replay<C_Polyhedron>(steps);
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  std::cout << answers << seconds << "\n";
}
