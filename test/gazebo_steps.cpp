// Gazebo's server, run a few steps at a time, so that a busy machine changes nothing.
//
// Usage: gazebo_steps WORLD ODOMETRY_TOPIC COMMAND_TOPIC ..., with two topics for each robot.
// A line of input holds a number of steps, then each robot's speed and turn rate. The answer is
// a line with each robot's latest odometry: nanoseconds, x, y, z, a quaternion's w x y z, speed.

#include <gz/msgs/empty.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/twist.pb.h>
#include <unistd.h>

#include <cstdio>
#include <functional>
#include <future>
#include <gz/sim/Server.hh>
#include <gz/transport/Node.hh>
#include <iostream>
#include <utility>
#include <vector>

template <class Message>
void hear(gz::transport::Node &node, const char *topic, std::function<void(const Message &)> take) {
  if (!node.Subscribe(topic, take)) throw std::invalid_argument(topic);
}

int main(int count, char **arguments) {
  FILE *answers = fdopen(dup(STDOUT_FILENO), "w");
  dup2(STDERR_FILENO, STDOUT_FILENO);  // where Gazebo logs

  gz::sim::ServerConfig config;
  config.SetSdfFile(arguments[1]);
  gz::sim::Server server(config);

  std::vector<gz::msgs::Odometry> odometry(count / 2 - 1);
  std::vector<gz::transport::Node::Publisher> commands;
  std::promise<void> delivered;
  gz::transport::Node node;
  for (size_t i = 0; i < odometry.size(); ++i) {
    hear<gz::msgs::Odometry>(node, arguments[2 + 2 * i], [&, i](auto &m) { odometry[i] = m; });
    commands.push_back(node.Advertise<gz::msgs::Twist>(arguments[3 + 2 * i]));
  }

  // One thread delivers a process's own messages, in order. When this one is in, all are.
  hear<gz::msgs::Empty>(node, "/last", [&](auto &) { std::exchange(delivered, {}).set_value(); });
  auto last = node.Advertise<gz::msgs::Empty>("/last");
  auto deliver = [&] {
    auto done = delivered.get_future();
    last.Publish(gz::msgs::Empty());
    done.wait();
  };

  for (int steps; std::cin >> steps;) {
    for (auto &command : commands) {
      double speed, turn_rate;
      std::cin >> speed >> turn_rate;
      gz::msgs::Twist twist;
      twist.mutable_linear()->set_x(speed);
      twist.mutable_angular()->set_z(turn_rate);
      command.Publish(twist);
    }
    deliver();
    if (!server.Run(true, steps, false)) return 1;
    deliver();
    for (auto &message : odometry) {
      auto &stamp = message.header().stamp();
      auto &at = message.pose().position();
      auto &turn = message.pose().orientation();
      fprintf(answers, "%lld %f %f %f %f %f %f %f %f ", stamp.sec() * 1000000000LL + stamp.nsec(),
              at.x(), at.y(), at.z(), turn.w(), turn.x(), turn.y(), turn.z(),
              message.twist().linear().x());
    }
    fputc('\n', answers);
    fflush(answers);
  }
}
