// A team over MPI. It is built as a module that `sreo` loads only under mpirun.
#include "runtime/support/team.h"

#include <numeric>

#include <mpi.h>

namespace {

class MpiTeam : public sreo::Team {
 public:
  MpiTeam() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }

  [[nodiscard]] size_t rank() const override { return static_cast<size_t>(rank_); }
  [[nodiscard]] size_t size() const override { return static_cast<size_t>(size_); }

  [[nodiscard]] std::vector<std::string> exchange(const std::string& message) const override {
    std::vector<int> lengths = announce(static_cast<int>(message.size()));
    if (someoneLeft_) throw sreo::TeamBroken();
    std::vector<int> offsets(size() + 1);
    std::partial_sum(lengths.begin(), lengths.end(), offsets.begin() + 1);
    std::string all(static_cast<size_t>(offsets.back()), '\0');
    MPI_Allgatherv(message.data(), lengths[rank()], MPI_CHAR, all.data(), lengths.data(), offsets.data(), MPI_CHAR,
                   MPI_COMM_WORLD);
    std::vector<std::string> messages;
    for (size_t i = 0; i < size(); ++i)
      messages.push_back(all.substr(static_cast<size_t>(offsets[i]), static_cast<size_t>(lengths[i])));
    return messages;
  }

  void leave() const override {
    if (!someoneLeft_) announce(-1);
    MPI_Finalize();
  }

 private:
  // A process that leaves early says so in place of a length, so that none waits for it for ever.
  std::vector<int> announce(int length) const {
    std::vector<int> lengths(size());
    MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD);
    for (int other : lengths) someoneLeft_ |= other < 0;
    return lengths;
  }

  int rank_ = 0;
  int size_ = 1;
  mutable bool someoneLeft_ = false;
};

}  // namespace

extern "C" sreo::Team* sreoJoinTeam() { return new MpiTeam(); }
